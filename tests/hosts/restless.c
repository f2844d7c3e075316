/* Spoils the plan after every action, in a workspace that holds only a few plans. */
#include "check.h"
#include "restless.h"

#ifndef ACTIONS
#define ACTIONS 200000
#endif
#define FENCE UINT64_C(0x5A5A5A5A5A5A5A5A)

static struct {
    uint64_t before;
    restless_instance robot;
    uint64_t between, workspace[2048], after;
} memory;

int main(void) {
    restless_instance *robot = &memory.robot;
    uint32_t random = 1;
    long actions = 0, thoughts = 0;
    int64_t arrivals;
    size_t size;
    memory.before = memory.between = memory.after = FENCE;
    CHECK(restless_init(robot, sizeof *robot, memory.workspace, sizeof memory.workspace) == GOLOG_OK);
    while (actions < ACTIONS) {
        restless_action action;
        golog_status status = restless_step(robot, 20, &action);
        CHECK(status == GOLOG_ACTION || status == GOLOG_BLOCKED || status == GOLOG_THINKING);
        actions += status == GOLOG_ACTION;
        thoughts += status == GOLOG_THINKING;
        random = random * 1664525 + 1013904223;
        /* Some events cut into a search. */
        if (status != GOLOG_THINKING || (random >> 20) % 8 == 0) {
            CHECK(restless_post_put_wall(robot, random >> 29) == GOLOG_OK);
        }
    }
    CHECK(restless_get_arrivals(robot, &arrivals) == GOLOG_OK && arrivals > ACTIONS / 20 && thoughts > ACTIONS / 4);
    CHECK(restless_save(robot, NULL, 0, &size) == GOLOG_NO_ROOM && size < 1024);
    CHECK(memory.before == FENCE && memory.between == FENCE && memory.after == FENCE);
    printf("%ld actions\n", actions);
    return 0;
}
