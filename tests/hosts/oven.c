/* The calls for time, chance and belief: their typed forms, and bad pointers. */
#include "check.h"
#include "oven.h"

static oven_instance oven, blank;
static uint64_t workspace[OVEN_WORKSPACE_BYTES / 8], memory[1 << 16];

int main(void) {
    golog_expectation sums;
    oven_action action;
    double number, until = 12;

    CHECK(OVEN_PROJECTS);
    CHECK(oven_init(&oven, sizeof oven, workspace, sizeof workspace) == GOLOG_OK);
    CHECK(oven_seed(&oven, 3) == GOLOG_OK);
    CHECK(oven_expect(&oven, OVEN_FLUENT_HOT, NULL, 0, &until, memory, sizeof memory, &sums) == GOLOG_OK);
    CHECK(sums.finished == 1 && sums.mean == 0.75 && sums.utility == -1 && sums.remainder == 0);
    CHECK(oven_step(&oven, GOLOG_UNLIMITED, &action) == GOLOG_ACTION);
    CHECK(oven_step(&oven, GOLOG_UNLIMITED, &action) == GOLOG_BLOCKED);
    CHECK(oven_next_wake(&oven, &number) == GOLOG_OK && number == 10);
    CHECK(oven_set_time(&oven, number) == GOLOG_OK);
    CHECK(oven_belief_hot(&oven, &number) == GOLOG_OK && number == 0.75);
    CHECK(oven_belief_at_least(&oven, 2, &number) == GOLOG_OK && number == 0.25);
    CHECK(oven_post_ring(&oven) == GOLOG_SURPRISE);

    CHECK(oven_move_time(&oven, NULL) == GOLOG_BAD_ARGUMENT);
    CHECK(oven_next_wake(&oven, NULL) == GOLOG_BAD_ARGUMENT);
    CHECK(oven_belief_hot(&oven, NULL) == GOLOG_BAD_ARGUMENT);
    CHECK(oven_belief(&oven, OVEN_DEFINE_AT_LEAST, NULL, 1, &number) == GOLOG_BAD_ARGUMENT);
    CHECK(oven_expect(&oven, OVEN_FLUENT_HOT, NULL, 0, NULL, memory, sizeof memory, NULL) == GOLOG_BAD_ARGUMENT);
    CHECK(oven_expect(&oven, OVEN_FLUENT_HOT, NULL, 0, NULL, NULL, sizeof memory, &sums) == GOLOG_BAD_ARGUMENT);
    CHECK(oven_expect(&oven, OVEN_FLUENT_HOT, NULL, 0, NULL, workspace, sizeof workspace, &sums) == GOLOG_BAD_ARGUMENT);

    CHECK(oven_set_time(&blank, 1) == GOLOG_BAD_INSTANCE);
    CHECK(oven_next_wake(&blank, &number) == GOLOG_BAD_INSTANCE);
    CHECK(oven_seed(NULL, 1) == GOLOG_BAD_INSTANCE);
    CHECK(oven_belief_hot(&blank, &number) == GOLOG_BAD_INSTANCE);
    CHECK(oven_expect(&blank, OVEN_FLUENT_HOT, NULL, 0, NULL, memory, sizeof memory, &sums) == GOLOG_BAD_INSTANCE);
    puts("checked");
    return 0;
}
