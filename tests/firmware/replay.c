/* Drives any controller through its interface with arbitrary events, and prints all that comes back. */
#include "board.h"
#include "controller.h"

enum { ROUNDS = 1500, LONGEST_PLAN = 64, MOST_VALUES = 4 };

static controller_instance instance, future;
static uint64_t workspace[1 << 17], memory[1 << 16];
static unsigned char snapshot[1 << 16];
static controller_action plan[LONGEST_PLAN];
static golog_value values[MOST_VALUES];

static void show(uint64_t word) {
    print(" ");
    if (word >> 32) {
        print_number((uint32_t)(word >> 32));
        print(":");
    }
    print_number((uint32_t)word);
}

static golog_status report(const char *call, golog_status status) {
    golog_fault fault;
    print("\n");
    print(call);
    print(" ");
    print(controller_status_name(status));
    if (status == GOLOG_FAULT && controller_last_fault(&instance, &fault) == GOLOG_FAULT) {
        print(fault.message);
        show(fault.line);
    }
    return status;
}

static void show_action(const controller_action *action) {
    int index;
    print(" ");
    print(controller_action_name(action->id));
    for (index = 0; index < action->arity; index++) show((uint64_t)action->arguments.values[index].integer);
}

static uint32_t draw(uint32_t bound) {
    static uint32_t state;
    state = state * 1664525u + 1013904223u;
    return (state >> 16) * bound >> 16;
}

/* The controller refuses values that do not fit, so callers try until some do. */
static const golog_value *drawn_values(void) {
    int index;
    for (index = 0; index < MOST_VALUES; index++) values[index].integer = draw(2 + draw(12));
    return values;
}

static void post_something(void) {
    int attempt;
    for (attempt = 0; attempt < 200; attempt++) {
        uint32_t event = draw(16), count = draw(MOST_VALUES);
        golog_status status = controller_post(&instance, event, drawn_values(), count);
        if (status == GOLOG_BAD_ID || status == GOLOG_BAD_ARGUMENT) continue;
        report("post", status);
        return;
    }
}

static void answer(size_t count) {
    golog_status status = GOLOG_BAD_ARGUMENT;
    int attempt;
    for (attempt = 0; attempt < 200 && count <= MOST_VALUES; attempt++) {
        status = controller_answer(&instance, drawn_values(), count);
        if (status != GOLOG_BAD_ARGUMENT && status != GOLOG_SURPRISE) break;
    }
    report("answer", status);
}

static void read_all(controller_instance *state) {
    golog_value value;
    uint32_t id;
    for (id = 0; controller_value_name(id); id++) {
        golog_status status = controller_read(state, id, NULL, 0, &value);
        if (status == GOLOG_OK) show((uint64_t)value.integer);
        if (status == GOLOG_FAULT) print(" read fault");
    }
}

static void look_ahead(uint32_t shortest) {
    size_t length, index;
    if (report("solve", controller_solve(&instance, shortest, memory, sizeof memory, plan, LONGEST_PLAN, &length))) return;
    for (index = 0; index < length; index++) show_action(&plan[index]);
    if (!report("project", controller_project(&instance, plan, length, &future, sizeof future, &index))) read_all(&future);
}

/* Snapshots are the same bytes on every target. */
static void restart_from_snapshot(void) {
    size_t size, index;
    uint32_t hash = 0;
    if (report("save", controller_save(&instance, snapshot + 1, sizeof snapshot - 1, &size))) return;
    for (index = 1; index <= size; index++) hash = 31 * hash + snapshot[index];
    show(hash);
    controller_init(&instance, sizeof instance, workspace, sizeof workspace);
    report("restore", controller_restore(&instance, snapshot + 1, size));
}

int main(void) {
    controller_action action;
    int round, idle = 0;
    report("init", controller_init(&instance, sizeof instance, workspace, sizeof workspace));
    for (round = 0; round < ROUNDS && idle < 20; round++) {
        golog_status status = report("step", controller_step(&instance, GOLOG_UNLIMITED, &action));
        if (status == GOLOG_ACTION) {
            show_action(&action);
            if (action.senses > 0) answer(action.senses);
        } else if (status != GOLOG_BLOCKED) {
            break;
        }
        idle += status == GOLOG_BLOCKED;
        if (status == GOLOG_BLOCKED || draw(8) == 0) post_something();
        if (round < 2) look_ahead((uint32_t)round);
        if (round % 64 == 3) restart_from_snapshot();
        read_all(&instance);
    }
    print("\n");
    return 0;
}
