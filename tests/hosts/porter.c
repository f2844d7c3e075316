/* The calls for decisions: their typed forms, the layout of an edge, and bad arguments. */
#include "check.h"
#include "porter.h"

#include <math.h>
#include <string.h>

enum { CAPACITY = 64 };

static porter_instance robot, blank;
static uint64_t workspace[PORTER_WORKSPACE_BYTES / 8], memory[1 << 16];
static porter_edge edges[CAPACITY];
static golog_verdict verdict;

#define ROOM memory, sizeof memory, edges, CAPACITY, &verdict

#define REFUSED(status, call)                                                  \
    do {                                                                       \
        unsigned char before[1024] = {0}, after[1024] = {0};                   \
        size_t saved;                                                          \
        CHECK(porter_save(&robot, before, sizeof before, &saved) == GOLOG_OK); \
        CHECK((call) == GOLOG_##status);                                       \
        CHECK(porter_save(&robot, after, sizeof after, &saved) == GOLOG_OK);   \
        CHECK(memcmp(before, after, sizeof before) == 0);                      \
    } while (0)

#define MISALIGNED(type, pointer) ((type *)((char *)(pointer) + 4))

static const double likely = 0.7;

static void bad_room(void *space, size_t size, porter_edge *buffer, golog_verdict *result) {
    REFUSED(BAD_ARGUMENT, porter_policy(&robot, 3, 3, space, size, buffer, CAPACITY, result));
    REFUSED(BAD_ARGUMENT, porter_plan(&robot, 0, space, size, buffer, CAPACITY, result));
    REFUSED(BAD_ARGUMENT,
        porter_synthesize(&robot, PORTER_FLUENT_INSIDE, NULL, 0, &likely, 6, space, size, buffer, CAPACITY, result));
}

static void no_instance(porter_instance *bad) {
    REFUSED(BAD_INSTANCE, porter_outcome_holds(bad, PORTER_OBJECT_BACK));
    REFUSED(BAD_INSTANCE, porter_policy(bad, 3, 3, ROOM));
    REFUSED(BAD_INSTANCE, porter_plan(bad, 0, ROOM));
    REFUSED(BAD_INSTANCE, porter_synthesize(bad, PORTER_FLUENT_INSIDE, NULL, 0, &likely, 6, ROOM));
}

static void bad_goals(void) {
    const double unlikely[] = {-0.1, 1.1, NAN};
    golog_value door;
    door.integer = 2;
    REFUSED(BAD_ID, porter_synthesize(&robot, UINT32_MAX, NULL, 0, &likely, 6, ROOM));
    REFUSED(BAD_ID, porter_synthesize(&robot, PORTER_FLUENT_KNOCKS, NULL, 0, &likely, 6, ROOM));
    REFUSED(BAD_ARGUMENT, porter_synthesize(&robot, PORTER_FLUENT_OPEN, NULL, 0, &likely, 6, ROOM));
    REFUSED(BAD_ARGUMENT, porter_synthesize(&robot, PORTER_FLUENT_OPEN, NULL, 1, &likely, 6, ROOM));
    REFUSED(BAD_ARGUMENT, porter_synthesize(&robot, PORTER_FLUENT_OPEN, &door, 1, &likely, 6, ROOM));
    REFUSED(BAD_ARGUMENT, porter_synthesize(&robot, PORTER_FLUENT_INSIDE, NULL, 0, NULL, 6, ROOM));
    for (int at = 0; at < 3; at++) {
        REFUSED(BAD_ARGUMENT, porter_synthesize(&robot, PORTER_FLUENT_INSIDE, NULL, 0, &unlikely[at], 6, ROOM));
    }
}

static void graphs(void) {
    const porter_edge *swings;
    golog_value door;
    CHECK(porter_policy(&robot, 2, 2, ROOM) == GOLOG_OK && verdict.success == 1);
    CHECK(edges[0].from == 0 && edges[1].from == 0 && edges[2].from != 0);
    swings = &edges[edges[1].observed[0].integer == PORTER_ACTION_SWINGS];
    CHECK(swings->kind == GOLOG_EDGE_ACTION && swings->probability == 0.75 && swings->to != GOLOG_NO_NODE);
    CHECK(swings->action.id == PORTER_ACTION_PUSH && swings->action.arguments.push.d == PORTER_OBJECT_BACK);
    CHECK(swings->count == 3 && swings->observed[1].integer == PORTER_OBJECT_BACK && swings->observed[2].real == 2.5);
    /* A push, then in three cases of four the entrance, and otherwise the key. */
    CHECK(verdict.value == -1 + 0.75 * 10 - 0.25 * 0.5);

    /* No buffer asks for the size. */
    CHECK(porter_plan(&robot, 1, memory, sizeof memory, NULL, 0, &verdict) == GOLOG_NO_ROOM);
    CHECK(porter_plan(&robot, 1, memory, sizeof memory, edges, verdict.edges, &verdict) == GOLOG_OK);

    door.integer = PORTER_OBJECT_BACK;
    CHECK(porter_synthesize(&robot, PORTER_FLUENT_OPEN, &door, 1, &likely, 6, ROOM) == GOLOG_OK);
    CHECK(verdict.value == 0.75 && verdict.length == 2);
}

static void outcomes(void) {
    porter_action action;
    golog_value values[2] = {{PORTER_OBJECT_FRONT}, {0}};
    bool open;
    REFUSED(OUT_OF_TURN, porter_outcome_holds(&robot, PORTER_OBJECT_FRONT));
    CHECK(porter_step(&robot, GOLOG_UNLIMITED, &action) == GOLOG_ACTION && action.senses == 0);
    CHECK(porter_awaited(&robot, &action) == GOLOG_ACTION && action.id == PORTER_ACTION_PUSH);
    REFUSED(BAD_ID, porter_outcome(&robot, UINT32_MAX, NULL, 0));
    REFUSED(BAD_ARGUMENT, porter_outcome(&robot, PORTER_ACTION_HOLDS, NULL, 1));
    REFUSED(BAD_ARGUMENT, porter_outcome(&robot, PORTER_ACTION_HOLDS, MISALIGNED(golog_value, values), 1));
    REFUSED(BAD_ARGUMENT, porter_outcome(&robot, PORTER_ACTION_HOLDS, values, 0));
    REFUSED(BAD_ARGUMENT, porter_outcome(&robot, PORTER_ACTION_HOLDS, values, 2));
    REFUSED(BAD_ARGUMENT, porter_outcome_holds(&robot, 2));
    REFUSED(BAD_ARGUMENT, porter_outcome_swings(&robot, PORTER_OBJECT_FRONT, NAN));
    CHECK(porter_outcome_swings(&robot, PORTER_OBJECT_FRONT, 2.5) == GOLOG_OK);
    CHECK(porter_get_open(&robot, PORTER_OBJECT_FRONT, &open) == GOLOG_OK && open);
}

int main(void) {
    CHECK(PORTER_DECIDES && PORTER_MAX_OBSERVED >= 3);
    CHECK(porter_init(&robot, sizeof robot, workspace, sizeof workspace) == GOLOG_OK);
    no_instance(NULL);
    no_instance(&blank);
    bad_room(NULL, sizeof memory, edges, &verdict);
    bad_room(MISALIGNED(uint64_t, memory), sizeof memory - 8, edges, &verdict);
    bad_room(workspace, sizeof workspace, edges, &verdict);
    bad_room(memory, sizeof memory, NULL, &verdict);
    bad_room(memory, sizeof memory, MISALIGNED(porter_edge, edges), &verdict);
    bad_room(memory, sizeof memory, edges, NULL);
    bad_goals();
    graphs();
    outcomes();
    puts("checked");
    return 0;
}
