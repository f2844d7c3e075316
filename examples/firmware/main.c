/* Runs the elevator. Lines from the serial port are events and answers, as in `gologc run --events`:
 *   call(3)    an event, taken when the controller is blocked
 *   @2 smoke   an event, taken after two actions
 *   = 21.5     the temperature, for `measure`
 * Ctrl-D ends the input. Actions go to the serial port. */
#include "boards/board.h"
#include "elevator.h"

#define END_OF_INPUT 4
#define WHEN_BLOCKED UINT32_MAX

/* A real board would do its other work between slices of a search. */
#define THINKING_BUDGET 16

static elevator_instance elevator;
#if ELEVATOR_WORKSPACE_BYTES > 0
static uint64_t workspace[ELEVATOR_WORKSPACE_BYTES / 8];
#else
#define workspace NULL
#endif

struct line {
    char kind; /* The first character after any `@N`. */
    uint32_t due;
    int32_t sign, digits, scale; /* The line's number is sign * digits / scale. */
};

static void read_line(struct line *line) {
    int32_t step = 1;
    char c;
    do c = board_read(); while (c == '\n' || c == '\r');
    line->due = c == '@' ? 0 : WHEN_BLOCKED;
    if (c == '@') {
        while ((c = board_read()) >= '0' && c <= '9') line->due = 10 * line->due + (uint32_t)(c - '0');
        while (c == ' ') c = board_read();
    }
    line->kind = c;
    line->sign = 1;
    line->digits = 0;
    line->scale = 1;
    for (; c != '\n' && c != '\r' && c != END_OF_INPUT; c = board_read()) {
        if (c == '-') line->sign = -1;
        if (c == '.') step = 10;
        if (c >= '0' && c <= '9' && line->digits < 100000000 && line->scale < 100000000) {
            line->digits = 10 * line->digits + (c - '0');
            line->scale *= step;
        }
    }
}

/* By long division, as dividing doubles would add 2 KiB of library on a Cortex-M4. */
static double real_in(const struct line *line) {
    union { uint64_t bits; double real; } number = {0};
    uint32_t rest = (uint32_t)line->digits, divisor = (uint32_t)line->scale, exponent = 1022;
    if (rest == 0) return 0;
    for (; rest < divisor; rest *= 2) exponent--;
    for (; rest >= 2 * divisor; divisor *= 2) exponent++;
    for (int bit = 0; bit < 54; bit++) {
        number.bits = 2 * number.bits + rest / divisor;
        rest = rest % divisor * 2;
    }
    number.bits = ((uint64_t)(line->sign < 0) << 63) + ((uint64_t)exponent << 52) + (number.bits + 1) / 2;
    return number.real;
}

static golog_status deliver(const struct line *line) {
    switch (line->kind) {
    case 'c': return elevator_post_call(&elevator, line->sign * line->digits);
    case 's': return elevator_post_smoke(&elevator);
    case '=': return elevator_answer_measure(&elevator, real_in(line));
    default: return GOLOG_BAD_ID;
    }
}

int main(void) {
    golog_status status = elevator_init(&elevator, sizeof elevator, workspace, ELEVATOR_WORKSPACE_BYTES);
    elevator_action action;
    struct line line;
    uint32_t actions = 0;
    read_line(&line);
    for (;;) {
        bool is_waiting = status == GOLOG_BLOCKED || (status == GOLOG_ACTION && action.senses > 0);
        if (!is_waiting && status != GOLOG_OK && status != GOLOG_ACTION && status != GOLOG_THINKING) break;
        if (is_waiting || line.due <= actions) {
            if (line.kind == END_OF_INPUT) break;
            status = deliver(&line);
            read_line(&line);
        } else if ((status = elevator_step(&elevator, THINKING_BUDGET, &action)) == GOLOG_ACTION) {
            print(elevator_action_name(action.id));
            print("\n");
            actions++;
        }
    }
    print(elevator_status_name(status));
    print(" after ");
    print_number(actions);
    print(" actions\n");
    return 0;
}
