/* Makes every call in random order, with good and bad arguments, on any controller built as `subject`.
 * `other` is any other controller. Usage: erratic FIRST_SEED SEEDS CALLS
 *
 * Each block is allocated at just the size that the call is told, so memcheck sees any overrun. A call that is
 * refused must leave the snapshot as it was, and a step must agree with that of a twin restored from it. */
#include "check.h"
#include "other.h"
#include "subject.h"

#include <math.h>
#include <string.h>

#define COUNT(array) (sizeof(array) / sizeof *(array))
#define ONE_OF(array) ((array)[below(COUNT(array))])
#define MOST_VALUES (SUBJECT_MAX_ARGUMENTS + SUBJECT_MAX_OBSERVED + 1)
#define AMPLE_BYTES (SUBJECT_WORKSPACE_BYTES + (1 << 18))

static uint64_t random_state;
static subject_instance *robot, *future, *twin;
static void *workspace, *twin_workspace, *stranger, *noise;
static size_t workspace_size;
static bool has_future;
static double clock_time;
static uint32_t action_count, value_count;
static unsigned long seen[64];

static uint64_t below(uint64_t limit) {
    random_state = random_state * UINT64_C(6364136223846793005) + UINT64_C(1442695040888963407);
    return (random_state >> 33) % limit;
}

static bool rarely(void) { return below(16) == 0; }

/* The blocks of the call under way. */
static void *loans[16];
static size_t loan_count;

static void *lend(size_t size) {
    CHECK(loan_count < COUNT(loans));
    return loans[loan_count++] = malloc(size);
}

static void *spoilt(void *pointer) {
    if (below(24) > 0) return pointer;
    return below(2) ? NULL : (void *)((uintptr_t)pointer + 1 + below(3));
}

static void *room(size_t size) { return spoilt(lend(size)); }

/* Spread over all orders of magnitude, as each part of a block runs out at a size of its own. */
static size_t any_size(size_t ample) { return below(3) == 0 ? ample : below((ample >> below(14)) + 1); }

static double any_real(void) {
    const double odd[] = {NAN, INFINITY, -INFINITY, -0.0, -1, 5e-324, 1.7e308, -1.7e308};
    return rarely() ? ONE_OF(odd) : (double)below(9) / 8;
}

static const double *real_at(double real) {
    double *place = lend(sizeof real);
    *place = real;
    return spoilt(place);
}

static uint32_t any_id(uint32_t count) {
    const uint32_t odd[] = {count, count + 1, 1u << 16, 1u << 31, UINT32_MAX};
    return rarely() || count == 0 ? ONE_OF(odd) : (uint32_t)below(count);
}

static golog_value any_value(void) {
    const int64_t odd[] = {-1, 64, 255, INT64_C(1) << 32, INT64_MAX, INT64_MIN};
    golog_value value;
    value.integer = rarely() ? ONE_OF(odd) : (int64_t)below(below(4) ? 3 : 12);
    if (rarely()) value.real = below(2) ? 2.5 : any_real();
    return value;
}

typedef struct values {
    const golog_value *start;
    size_t count;
} values;

static values so_many_values(size_t count) {
    golog_value *all = lend(count * sizeof *all);
    for (size_t i = 0; i < count; i++) all[i] = any_value();
    return (values){spoilt(all), count};
}

static values any_values(void) { return so_many_values(below(below(4) ? SUBJECT_MAX_ARGUMENTS + 1 : MOST_VALUES)); }

typedef struct snapshot {
    unsigned char *bytes;
    size_t size;
} snapshot;

static snapshot kept;

static snapshot take_snapshot(void) {
    snapshot taken;
    CHECK(subject_save(robot, NULL, 0, &taken.size) == GOLOG_NO_ROOM);
    taken.bytes = malloc(taken.size);
    CHECK(subject_save(robot, taken.bytes, taken.size, &taken.size) == GOLOG_OK);
    return taken;
}

/* A block that the instance owns is refused as memory for a call. */
static void *memory_for(subject_instance *instance, size_t *size) {
    *size = any_size(AMPLE_BYTES);
    if (instance != robot || !rarely()) return room(*size);
    *size = below(2) ? sizeof *robot : workspace_size;
    return *size == sizeof *robot ? (void *)robot : workspace;
}

static void check_action(const subject_action *action) {
    CHECK(action->id < action_count && action->arity <= SUBJECT_MAX_ARGUMENTS);
}

static golog_status step(subject_instance *instance) {
    const uint64_t budgets[] = {GOLOG_UNLIMITED, GOLOG_UNLIMITED, 1, 7, 100, UINT64_MAX};
    subject_action *action = room(sizeof *action), expected;
    snapshot before = take_snapshot();
    golog_status status = subject_step(instance, ONE_OF(budgets), action);
    if (instance == robot && (status == GOLOG_ACTION || status == GOLOG_BLOCKED || status == GOLOG_FINISHED)) {
        CHECK(subject_init(twin, sizeof *twin, twin_workspace, 2 * AMPLE_BYTES) == GOLOG_OK);
        CHECK(subject_restore(twin, before.bytes, before.size) == GOLOG_OK);
        CHECK(subject_step(twin, GOLOG_UNLIMITED, &expected) == status);
        CHECK(status != GOLOG_ACTION || expected.id == action->id);
        CHECK(status != GOLOG_ACTION || !memcmp(&expected.arguments, &action->arguments, 8 * action->arity));
    }
    free(before.bytes);
    return status;
}

static golog_status awaited(subject_instance *instance) {
    subject_action *action = room(sizeof *action);
    golog_status status = subject_awaited(instance, action);
    if (status == GOLOG_ACTION) check_action(action);
    return status;
}

static golog_status answer(subject_instance *instance) {
    subject_action due;
    bool fits = !rarely() && subject_awaited(robot, &due) == GOLOG_ACTION;
    values sensed = fits ? so_many_values(due.senses) : any_values();
    return subject_answer(instance, sensed.start, sensed.count);
}

static golog_status post(subject_instance *instance) {
    values arguments = any_values();
    return subject_post(instance, any_id(action_count), arguments.start, arguments.count);
}

static golog_status read_value(subject_instance *instance) {
    values arguments = any_values();
    golog_value *value = room(sizeof *value);
    return subject_read(instance, any_id(value_count), arguments.start, arguments.count, value);
}

static golog_status belief(subject_instance *instance) {
    values arguments = any_values();
    double *mean = room(sizeof *mean);
    golog_status status = subject_belief(instance, any_id(value_count), arguments.start, arguments.count, mean);
    CHECK(status != GOLOG_OK || !isnan(*mean));
    return status;
}

static golog_status project(subject_instance *instance) {
    size_t count = below(4), size = rarely() ? below(sizeof *future) : sizeof *future, *done = room(sizeof *done);
    subject_action *actions = lend(count * sizeof *actions);
    bool is_passing = size < sizeof *future || instance == future;
    subject_instance *copy = rarely() ? instance : is_passing ? lend(size) : spoilt(future);
    for (size_t i = 0; i < count; i++) {
        actions[i].id = any_id(action_count);
        for (size_t at = 0; at < SUBJECT_MAX_ARGUMENTS; at++) actions[i].arguments.values[at] = any_value();
    }
    golog_status status = subject_project(instance, spoilt(actions), count, copy, size, done);
    CHECK(status != GOLOG_OK || *done == count);
    has_future |= copy == future && (status == GOLOG_OK || status == GOLOG_IMPOSSIBLE || status == GOLOG_FAULT);
    return status;
}

static golog_status solve(subject_instance *instance) {
    size_t size, capacity = any_size(64), *length = room(sizeof *length);
    void *memory = memory_for(instance, &size);
    subject_action *plan = room(capacity * sizeof *plan);
    golog_status status = subject_solve(instance, (uint32_t)below(3), memory, size, plan, capacity, length);
    for (size_t i = 0; status == GOLOG_OK && i < *length; i++) check_action(&plan[i]);
    return status;
}

static golog_status move_time(subject_instance *instance) {
    double now = clock_time + 8 * any_real();
    golog_status status = subject_move_time(instance, real_at(now));
    if (status == GOLOG_OK) clock_time = now;
    return status;
}

static golog_status next_wake(subject_instance *instance) {
    double *time = room(sizeof *time);
    golog_status status = subject_next_wake(instance, time);
    CHECK(status != GOLOG_OK || isfinite(*time));
    return status;
}

static golog_status seed(subject_instance *instance) { return subject_seed(instance, below(3) - 1); }

static golog_status save(subject_instance *instance) {
    size_t capacity = any_size(1 << 14), *size = room(sizeof *size);
    unsigned char *buffer = rarely() ? NULL : (unsigned char *)lend(capacity + 1) + 1;
    golog_status status = subject_save(instance, buffer, capacity, size);
    if (status == GOLOG_OK) {
        free(kept.bytes);
        kept = (snapshot){memcpy(malloc(*size), buffer, *size), *size};
    }
    return status;
}

static golog_status restore(subject_instance *instance) {
    size_t size = below(4) ? kept.size : below(kept.size + 9);
    unsigned char *bytes = (unsigned char *)lend(size + 1) + 1;
    bool altered = size > 0 && below(2);
    for (size_t i = 0; i < size; i++) bytes[i] = i < kept.size ? kept.bytes[i] : 0;
    if (altered) bytes[below(size)] ^= (unsigned char)(1 + below(255));
    golog_status status = subject_restore(instance, rarely() ? NULL : bytes, size);
    CHECK(status != GOLOG_OK || (!altered && size == kept.size));
    return status;
}

static golog_status last_fault(subject_instance *instance) {
    golog_fault *fault = room(sizeof *fault);
    golog_status status = subject_last_fault(instance, fault);
    CHECK(status != GOLOG_FAULT || (strlen(fault->message) > 0 && strlen(fault->file) > 0));
    return status;
}

#if SUBJECT_PROJECTS
static golog_status expect(subject_instance *instance) {
    size_t size;
    void *memory = memory_for(instance, &size);
    values arguments = any_values();
    /* Without a near limit, a program that loops need never return. */
    double until = 40 * any_real(), *limit = lend(sizeof until);
    golog_expectation *sums = room(sizeof *sums);
    *limit = until;
    golog_status status =
        subject_expect(instance, any_id(value_count), arguments.start, arguments.count, limit, memory, size, sums);
    CHECK(status != GOLOG_OK || (sums->finished >= 0 && sums->finished < 1.000001));
    return status;
}
#endif

#if SUBJECT_DECIDES
static golog_status outcome(subject_instance *instance) {
    values arguments = any_values();
    return subject_outcome(instance, any_id(action_count), arguments.start, arguments.count);
}

static golog_status decide(subject_instance *instance) {
    size_t size, capacity = any_size(256);
    void *memory = memory_for(instance, &size);
    subject_edge *edges = room(capacity * sizeof *edges);
    golog_verdict *verdict = room(sizeof *verdict);
    values arguments = any_values();
    uint64_t horizon = below(6), depth = rarely() ? UINT64_MAX : below(6), call = below(3);
    const double *least = real_at(any_real());
    golog_status status = call == 0 ? subject_policy(instance, horizon, depth, memory, size, edges, capacity, verdict)
        : call == 1 ? subject_plan(instance, (uint32_t)horizon % 3, memory, size, edges, capacity, verdict)
        : subject_synthesize(instance, any_id(value_count), arguments.start, arguments.count, least, horizon, memory,
              size, edges, capacity, verdict);
    for (size_t i = 0; status == GOLOG_OK && i < verdict->edges; i++) {
        CHECK(edges[i].kind <= GOLOG_EDGE_CUT && (edges[i].to < verdict->edges || edges[i].to == GOLOG_NO_NODE));
        if (edges[i].kind == GOLOG_EDGE_ACTION) check_action(&edges[i].action);
    }
    return status;
}
#endif

typedef enum effect { NOTHING, IF_ACCEPTED, EVEN_IF_REFUSED } effect;

static const struct call {
    golog_status (*make)(subject_instance *);
    effect changes;
    unsigned weight;
} calls[] = {
    {step, EVEN_IF_REFUSED, 10}, {answer, IF_ACCEPTED, 6}, {post, IF_ACCEPTED, 8}, {move_time, IF_ACCEPTED, 2},
    {seed, IF_ACCEPTED, 1}, {restore, IF_ACCEPTED, 1}, {awaited, NOTHING, 1}, {read_value, NOTHING, 3},
    {belief, NOTHING, 3}, {project, NOTHING, 3}, {solve, NOTHING, 1}, {next_wake, NOTHING, 1},
    {save, NOTHING, 1}, {last_fault, NOTHING, 1},
#if SUBJECT_PROJECTS
    {expect, NOTHING, 2},
#endif
#if SUBJECT_DECIDES
    {outcome, IF_ACCEPTED, 10}, {decide, NOTHING, 2},
#endif
};

static const struct call *any_call(void) {
    const struct call *call;
    do call = &ONE_OF(calls);
    while (below(10) >= call->weight);
    return call;
}

static void note(golog_status status) {
    CHECK(subject_status_name(status) != NULL);
    seen[status]++;
    while (loan_count > 0) free(loans[--loan_count]);
}

static golog_status call_once(const struct call *call) {
    void *impostors[] = {NULL, noise, stranger, (void *)((uintptr_t)robot + 4)};
    bool is_impostor = rarely();
    subject_instance *instance = is_impostor ? ONE_OF(impostors) : has_future && below(6) == 0 ? future : robot;
    snapshot before = take_snapshot();
    golog_status status = call->make(instance);
    CHECK(is_impostor == (status == GOLOG_BAD_INSTANCE));
    bool may_change = call->changes == EVEN_IF_REFUSED || (call->changes == IF_ACCEPTED && status == GOLOG_OK);
    if (instance != robot || !may_change) {
        snapshot after = take_snapshot();
        CHECK(after.size == before.size && memcmp(after.bytes, before.bytes, before.size) == 0);
        free(after.bytes);
    }
    free(before.bytes);
    note(status);
    return status;
}

/* This host knows no types, so it finds the arguments that fit by trying. */
static void call_until_understood(const struct call *call) {
    for (int tries = 0; tries < 12; tries++) {
        golog_status status = call_once(call);
        if (status != GOLOG_BAD_ID && status != GOLOG_BAD_ARGUMENT) return;
    }
}

/* After a refusal there is no instance, which the other calls must then say. */
static bool start(void) {
    size_t size = rarely() ? below(sizeof *robot) : sizeof *robot;
    free(workspace);
    workspace = malloc(workspace_size = any_size(AMPLE_BYTES));
    has_future = false;
    memset(robot, (int)below(256), 8);
    clock_time = 0;
    golog_status status = subject_init(spoilt(robot), size, spoilt(workspace), workspace_size);
    note(status);
    if (status == GOLOG_OK) return true;
    for (const struct call *call = calls; call < calls + COUNT(calls); call++) {
        if (call->make == step || call->make == last_fault) continue;
        CHECK(call->make(robot) == GOLOG_BAD_INSTANCE);
        note(GOLOG_BAD_INSTANCE);
    }
    return false;
}

static uint32_t count_names(const char *(*name)(int64_t)) {
    uint32_t count = 0;
    CHECK(!name(-1) && !name(INT64_MIN) && !name(INT64_MAX) && !name(INT64_C(1) << 32));
    while (name(count)) count++;
    return count;
}

int main(int count, char **arguments) {
    CHECK(count == 4);
    long first = atol(arguments[1]), seeds = atol(arguments[2]), length = atol(arguments[3]);
    action_count = count_names(subject_action_name);
    value_count = count_names(subject_value_name);
    count_names(subject_object_name);
    count_names(subject_text);
    CHECK(count_names(subject_status_name) <= COUNT(seen) && strlen(subject_describe()) > 0);
    robot = malloc(subject_instance_size()), future = malloc(sizeof *future), twin = malloc(sizeof *twin);
    twin_workspace = malloc(2 * AMPLE_BYTES);
    noise = memset(malloc(8), 0xA5, 8);
    stranger = malloc(sizeof(other_instance));
    CHECK(other_init(stranger, sizeof(other_instance), NULL, 0) == GOLOG_OK);
    for (long number = first; number < first + seeds; number++) {
        fprintf(stderr, "seed %ld\n", number);
        random_state = (uint64_t)number;
        while (!start()) continue;
        kept = take_snapshot();
        for (long done = 0; done < length; done++) {
            call_until_understood(any_call());
            if (below(200) == 0) while (!start()) continue;
        }
        free(kept.bytes);
        kept = (snapshot){NULL, 0};
    }
    for (golog_status status = 0; subject_status_name(status); status++) {
        if (seen[status] > 0) printf("%s %lu\n", subject_status_name(status), seen[status]);
    }
    return 0;
}
