/* Makes every kind of bad call, and checks that the instances are unchanged. Prints the faults that it meets. */
#include "check.h"
#include "courier.h"
#include "kinds.h"

#include <math.h>
#include <string.h>

static kinds_instance robot, future;
static courier_instance courier;
static uint64_t workspace[8192], memory[8192];

static kinds_action action, plan[4];
static golog_value value, values[8];
static golog_fault fault;
static unsigned char buffer[1024];
static size_t count;

typedef struct snapshots {
    unsigned char robot[1024], courier[1024];
} snapshots;

static snapshots take(void) {
    snapshots both = {{0}, {0}};
    size_t size;
    CHECK(kinds_save(&robot, both.robot, sizeof both.robot, &size) == GOLOG_OK);
    CHECK(courier_save(&courier, both.courier, sizeof both.courier, &size) == GOLOG_OK);
    return both;
}

#define REFUSED(status, call)                               \
    do {                                                    \
        snapshots before = take(), after;                   \
        CHECK((call) == GOLOG_##status);                    \
        after = take();                                     \
        CHECK(memcmp(&before, &after, sizeof before) == 0); \
    } while (0)

static void *misaligned(void *pointer) {
    return (char *)pointer + 4;
}

static void no_instance(kinds_instance *bad) {
    REFUSED(BAD_INSTANCE, kinds_step(bad, 1, &action));
    REFUSED(BAD_INSTANCE, kinds_awaited(bad, &action));
    REFUSED(BAD_INSTANCE, kinds_answer(bad, values, 2));
    REFUSED(BAD_INSTANCE, kinds_answer_measure(bad, 1, 1.0));
    REFUSED(BAD_INSTANCE, kinds_post_ask(bad));
    REFUSED(BAD_INSTANCE, kinds_read(bad, KINDS_FLUENT_FLAG, NULL, 0, &value));
    REFUSED(BAD_INSTANCE, kinds_project(bad, NULL, 0, &future, sizeof future, &count));
    REFUSED(BAD_INSTANCE, kinds_solve(bad, 0, memory, sizeof memory, plan, 4, &count));
    REFUSED(BAD_INSTANCE, kinds_save(bad, buffer, sizeof buffer, &count));
    REFUSED(BAD_INSTANCE, kinds_restore(bad, buffer, sizeof buffer));
    REFUSED(BAD_INSTANCE, kinds_last_fault(bad, &fault));
}

static void bad_instances(void) {
    kinds_instance blank;
    no_instance(NULL);
    no_instance(misaligned(&robot));
    no_instance((void *)&courier);
    memset(&blank, 0, sizeof blank);
    no_instance(&blank);
    memset(&blank, 0xFF, sizeof blank);
    no_instance(&blank);
}

static void bad_ids(void) {
    const uint32_t past_the_last = KINDS_ACTION_REMARK + 1;
    REFUSED(BAD_ID, kinds_post(&robot, past_the_last, NULL, 0));
    REFUSED(BAD_ID, kinds_post(&robot, UINT32_MAX, NULL, 0));
    REFUSED(BAD_ID, kinds_post(&robot, KINDS_ACTION_TICK, NULL, 0));
    REFUSED(BAD_ID, kinds_read(&robot, KINDS_DEFINE_OTHER + 1, NULL, 0, &value));
    plan[0] = plan[1] = kinds_make_tick();
    plan[1].id = past_the_last;
    REFUSED(BAD_ID, kinds_project(&robot, plan, 2, &future, sizeof future, &count));
    CHECK(count == 1);
    CHECK(!kinds_action_name(past_the_last) && !kinds_action_name(-1) && !kinds_action_name(INT64_C(1) << 32));
    CHECK(!kinds_value_name(KINDS_DEFINE_OTHER + 1) && !kinds_object_name(3) && !kinds_text(2));
    CHECK(!kinds_status_name(-1) && !kinds_status_name(1000));
    CHECK(!strcmp(kinds_value_name(KINDS_DEFINE_OTHER), "other") && !strcmp(kinds_text(1), "say \"hi\""));
}

static void bad_values(void) {
    const int64_t red = KINDS_OBJECT_RED, empty = KINDS_TEXT_EMPTY;
    bool seen;
    REFUSED(BAD_ARGUMENT, kinds_post_set(&robot, true, KINDS_FIRST_LEVEL - 1, 0, 0.0, red, empty));
    REFUSED(BAD_ARGUMENT, kinds_post_set(&robot, true, KINDS_LAST_LEVEL + 1, 0, 0.0, red, empty));
    REFUSED(BAD_ARGUMENT, kinds_post_set(&robot, true, (INT64_C(1) << 32) + 1, 0, 0.0, red, empty));
    REFUSED(BAD_ARGUMENT, kinds_post_set(&robot, true, 1, 0, NAN, red, empty));
    REFUSED(BAD_ARGUMENT, kinds_post_set(&robot, true, 1, 0, -INFINITY, red, empty));
    REFUSED(BAD_ARGUMENT, kinds_post_set(&robot, true, 1, 0, 0.0, KINDS_OBJECT_GREEN, empty));
    REFUSED(BAD_ARGUMENT, kinds_post_set(&robot, true, 1, 0, 0.0, -1, empty));
    REFUSED(BAD_ARGUMENT, kinds_post_set(&robot, true, 1, 0, 0.0, red, 2));
    REFUSED(BAD_ARGUMENT, kinds_get_seen(&robot, 6, &seen));
    REFUSED(IMPOSSIBLE, kinds_post_raise(&robot, 0));
    action = kinds_make_set(true, 1, 0, 0.0, red, empty);
    REFUSED(OK, kinds_project(&robot, &action, 1, &future, sizeof future, &count));
    REFUSED(BAD_ARGUMENT, kinds_post(&robot, action.id, action.arguments.values, 5));
    action.arguments.set.f = 2;
    REFUSED(BAD_ARGUMENT, kinds_post(&robot, action.id, action.arguments.values, 6));
    REFUSED(BAD_ARGUMENT, kinds_project(&robot, &action, 1, &future, sizeof future, &count));
    REFUSED(BAD_ARGUMENT, kinds_post(&robot, KINDS_ACTION_ASK, values, 1));
    REFUSED(BAD_ARGUMENT, kinds_post(&robot, KINDS_ACTION_ASK, values, SIZE_MAX));
    REFUSED(BAD_ARGUMENT, kinds_read(&robot, KINDS_FLUENT_SEEN, NULL, 0, &value));
    REFUSED(BAD_ARGUMENT, kinds_read(&robot, KINDS_FLUENT_FLAG, values, 1, &value));
    REFUSED(BAD_ARGUMENT, kinds_project(&robot, plan, SIZE_MAX, &future, sizeof future, &count));
}

static void bad_pointers(void) {
    REFUSED(BAD_ARGUMENT, kinds_init(NULL, sizeof robot, NULL, 0));
    REFUSED(BAD_ARGUMENT, kinds_init(misaligned(memory), sizeof robot, NULL, 0));
    REFUSED(BAD_ARGUMENT, courier_init(&courier, sizeof courier, NULL, sizeof workspace));
    REFUSED(BAD_ARGUMENT, courier_init(&courier, sizeof courier, misaligned(workspace), 4096));
    REFUSED(BAD_ARGUMENT, courier_init((void *)(memory + 8), sizeof courier, memory, sizeof memory));
    REFUSED(BAD_ARGUMENT, courier_step(&courier, GOLOG_UNLIMITED, NULL));
    REFUSED(BAD_ARGUMENT, courier_step(&courier, GOLOG_UNLIMITED, misaligned(memory)));
    REFUSED(BAD_ARGUMENT, kinds_awaited(&robot, NULL));
    REFUSED(BAD_ARGUMENT, kinds_post(&robot, KINDS_ACTION_RAISE, NULL, 1));
    REFUSED(BAD_ARGUMENT, kinds_read(&robot, KINDS_FLUENT_SEEN, NULL, 1, &value));
    REFUSED(BAD_ARGUMENT, kinds_read(&robot, KINDS_FLUENT_FLAG, NULL, 0, NULL));
    REFUSED(BAD_ARGUMENT, kinds_get_flag(&robot, NULL));
    REFUSED(BAD_ARGUMENT, kinds_project(&robot, NULL, 1, &future, sizeof future, &count));
    REFUSED(BAD_ARGUMENT, kinds_project(&robot, plan, 1, NULL, sizeof future, &count));
    REFUSED(BAD_ARGUMENT, kinds_project(&robot, plan, 1, &future, sizeof future, NULL));
    REFUSED(BAD_ARGUMENT, kinds_project(&robot, plan, 1, &robot, sizeof robot, &count));
    REFUSED(BAD_ARGUMENT, courier_project(&courier, NULL, 0, (void *)workspace, sizeof courier, &count));
    REFUSED(BAD_ARGUMENT, kinds_solve(&robot, 0, NULL, sizeof memory, plan, 4, &count));
    REFUSED(BAD_ARGUMENT, kinds_solve(&robot, 0, memory, sizeof memory, NULL, 4, &count));
    REFUSED(BAD_ARGUMENT, kinds_solve(&robot, 0, memory, sizeof memory, plan, 4, NULL));
    REFUSED(BAD_ARGUMENT, courier_solve(&courier, 0, workspace, sizeof workspace, NULL, 0, &count));
    REFUSED(BAD_ARGUMENT, kinds_save(&robot, NULL, sizeof buffer, &count));
    REFUSED(BAD_ARGUMENT, kinds_save(&robot, buffer, sizeof buffer, NULL));
    REFUSED(BAD_ARGUMENT, kinds_restore(&robot, NULL, sizeof buffer));
    REFUSED(BAD_ARGUMENT, kinds_last_fault(&robot, NULL));
}

static void too_little_room(void) {
    size_t size;
    REFUSED(NO_ROOM, kinds_init(&robot, sizeof robot - 1, NULL, 0));
    REFUSED(NO_ROOM, courier_init(&courier, sizeof courier, NULL, 0));
    REFUSED(NO_ROOM, courier_init(&courier, sizeof courier, workspace, 64));
    REFUSED(NO_ROOM, kinds_project(&robot, NULL, 0, &future, sizeof future - 1, &count));
    REFUSED(NO_ROOM, kinds_solve(&robot, 0, NULL, 0, plan, 4, &count));
    REFUSED(NO_ROOM, kinds_solve(&robot, 0, memory, 64, plan, 4, &count));
    CHECK(count == 0);
    REFUSED(NO_ROOM, kinds_save(&robot, NULL, 0, &size));
    memset(buffer, 7, sizeof buffer);
    REFUSED(NO_ROOM, kinds_save(&robot, buffer, size - 1, &count));
    CHECK(count == size && buffer[0] == 7);
    REFUSED(OK, kinds_save(&robot, buffer + 1, size, &count));
    CHECK(buffer[0] == 7 && buffer[size + 1] == 7);
    REFUSED(OK, kinds_restore(&robot, buffer + 1, size));
    REFUSED(CORRUPT_SNAPSHOT, kinds_restore(&robot, NULL, 0));
    REFUSED(FOREIGN_SNAPSHOT, courier_restore(&courier, buffer + 1, size));
}

static void out_of_turn(void) {
    REFUSED(OUT_OF_TURN, kinds_answer_measure(&robot, 1, 1.0));
    CHECK(kinds_post_ask(&robot) == GOLOG_OK);
    CHECK(kinds_step(&robot, 1, &action) == GOLOG_ACTION && action.senses == 2);
    REFUSED(OUT_OF_TURN, kinds_step(&robot, 1, &action));
    REFUSED(OUT_OF_TURN, kinds_post_ask(&robot));
    REFUSED(OUT_OF_TURN, kinds_solve(&robot, 0, memory, sizeof memory, plan, 4, &count));
    values[0].integer = 2;
    REFUSED(BAD_ARGUMENT, kinds_answer(&robot, values, 1));
    REFUSED(BAD_ARGUMENT, kinds_answer(&robot, values, 3));
    REFUSED(BAD_ARGUMENT, kinds_answer(&robot, NULL, 2));
    REFUSED(BAD_ARGUMENT, kinds_answer_measure(&robot, 6, 1.0));
    REFUSED(BAD_ARGUMENT, kinds_answer_measure(&robot, 2, INFINITY));
    CHECK(kinds_answer_measure(&robot, 2, 1.0) == GOLOG_OK);
    REFUSED(OUT_OF_TURN, kinds_answer_measure(&robot, 2, 1.0));
    /* The result of a projection can only be read and projected. */
    CHECK(kinds_project(&robot, NULL, 0, &future, sizeof future, &count) == GOLOG_OK);
    CHECK(kinds_save(&robot, buffer, sizeof buffer, &count) == GOLOG_OK);
    REFUSED(OUT_OF_TURN, kinds_restore(&future, buffer, count));
    REFUSED(OUT_OF_TURN, kinds_save(&future, buffer, sizeof buffer, &count));
    REFUSED(OUT_OF_TURN, kinds_step(&future, 1, &action));
    REFUSED(OUT_OF_TURN, kinds_post_ask(&future));
    REFUSED(OUT_OF_TURN, kinds_solve(&future, 0, memory, sizeof memory, plan, 4, &count));
}

static void print_fault(kinds_instance *instance) {
    CHECK(kinds_last_fault(instance, &fault) == GOLOG_FAULT);
    printf("%s:%u:%u: %s\n", fault.file, (unsigned)fault.line, (unsigned)fault.column, fault.message);
}

static void faults(void) {
    int64_t number;
    CHECK(kinds_last_fault(&robot, &fault) == GOLOG_OK);
    REFUSED(FAULT, kinds_post_raise(&robot, 7));
    print_fault(&robot);
    CHECK(fault.value.integer == 9);
    plan[0] = plan[1] = kinds_make_raise(2);
    REFUSED(FAULT, kinds_project(&robot, plan, 2, &future, sizeof future, &count));
    print_fault(&future);
    CHECK(count == 1 && kinds_get_level(&future, &number) == GOLOG_OK && number == 4);
    REFUSED(FAULT, kinds_get_share(&robot, 0, &number));
    print_fault(&robot);
    CHECK(kinds_post_doom(&robot) == GOLOG_OK && kinds_last_fault(&robot, &fault) == GOLOG_OK);
    REFUSED(FAULT, kinds_solve(&robot, 0, memory, sizeof memory, plan, 4, &count));
    REFUSED(FAULT, kinds_step(&robot, 1, &action));
    print_fault(&robot);
    /* An event that removes the cause lets the program go on. */
    CHECK(kinds_post_set(&robot, true, 1, 1, 0.0, KINDS_OBJECT_RED, KINDS_TEXT_EMPTY) == GOLOG_OK);
    CHECK(kinds_step(&robot, 1, &action) == GOLOG_ACTION && action.id == KINDS_ACTION_SHOW);
    CHECK(kinds_step(&robot, 1, &action) == GOLOG_ACTION && action.id == KINDS_ACTION_DIVIDE);
}

int main(void) {
    courier_action errand;
    CHECK(kinds_init(&robot, sizeof robot, NULL, 0) == GOLOG_OK);
    CHECK(courier_init(&courier, sizeof courier, workspace, sizeof workspace) == GOLOG_OK);
    /* Both have left their start, so a call that started them again would show. */
    CHECK(kinds_post_raise(&robot, 2) == GOLOG_OK && courier_post_order(&courier, COURIER_OBJECT_LAB) == GOLOG_OK);
    CHECK(courier_step(&courier, GOLOG_UNLIMITED, &errand) == GOLOG_ACTION);
    bad_instances();
    bad_ids();
    bad_values();
    bad_pointers();
    too_little_room();
    out_of_turn();
    faults();
    return 0;
}
