/* Serves eight people with coffee.golog, again and again, in a world where all goes well. Prints their order,
 * and the median microseconds of each step that chooses a person and of the mean other step. */
#include "coffee.h"
#include "timing.h"

enum { ROUNDS = 101, PEOPLE = 8 };

static coffee_instance robot;
static uint64_t workspace[COFFEE_WORKSPACE_BYTES / 8];
static double choices[PEOPLE][ROUNDS], others[ROUNDS];

static golog_status answer(const coffee_action *action, int64_t goal) {
    if (action->id == COFFEE_ACTION_READ_SIGN) return coffee_answer_read_sign(&robot, goal);
    if (action->id == COFFEE_ACTION_READ_BUTTON) return coffee_answer_read_button(&robot, true);
    return action->id == COFFEE_ACTION_READ_BATTERY ? coffee_answer_read_battery(&robot, 27) : GOLOG_OK;
}

static bool serve_all(int round) {
    int chosen = 0, other_steps = 0;
    int64_t goal = COFFEE_OBJECT_KITCHEN;
    bool is_choosing = true;
    if (coffee_init(&robot, sizeof robot, workspace, sizeof workspace) != GOLOG_OK) return false;
    for (;;) {
        coffee_action action;
        double start = nanoseconds();
        golog_status status = coffee_step(&robot, GOLOG_UNLIMITED, &action);
        double time = (nanoseconds() - start) / 1e3;
        if (status != GOLOG_ACTION) {
            others[round] /= other_steps;
            return status == GOLOG_FINISHED && chosen == PEOPLE;
        }
        if (is_choosing && chosen == PEOPLE) return false;
        if (is_choosing) choices[chosen++][round] = time;
        else others[round] += time, other_steps++;
        is_choosing = action.id == COFFEE_ACTION_READ_BATTERY;
        if (action.id == COFFEE_ACTION_START_GO) goal = action.arguments.start_go.goal;
        if (action.id == COFFEE_ACTION_GIVE && round == 0) printf("%s ", coffee_object_name(action.arguments.give.p));
        if (answer(&action, goal) != GOLOG_OK) return false;
    }
}

int main(void) {
    for (int round = 0; round < ROUNDS; round++)
        if (!serve_all(round)) return 1;
    for (int chosen = 0; chosen < PEOPLE; chosen++) printf("\namong_%d %.1f", PEOPLE - chosen, median(choices[chosen], ROUNDS));
    printf("\nother %.1f\n", median(others, ROUNDS));
}
