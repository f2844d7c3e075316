/* Prints the elevator's trace as `gologc run` does. */
#include "check.h"
#include "elevator.h"

int main(void) {
    elevator_instance lift;
    elevator_action action, plan[16];
    uint64_t memory[4096];
    size_t planned, done = 0;
    CHECK(elevator_instance_size() == sizeof lift);
    CHECK(elevator_init(&lift, sizeof lift, NULL, 0) == GOLOG_OK);
    CHECK(elevator_solve(&lift, 0, memory, sizeof memory, plan, 16, &planned) == GOLOG_OK);
    while (elevator_step(&lift, GOLOG_UNLIMITED, &action) == GOLOG_ACTION) {
        CHECK(done < planned && plan[done++].id == action.id);
        printf("%s", elevator_action_name(action.id));
        if (action.arity == 1) printf("(%d)", (int)action.arguments.values[0].integer);
        puts("");
    }
    CHECK(done == planned);
    printf("%s after %d actions\n", elevator_status_name(elevator_step(&lift, 1, &action)), (int)done);
    return 0;
}
