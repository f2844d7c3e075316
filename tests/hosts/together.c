/* Two controllers in one program, and instances of both on several threads. */
#include "check.h"
#include "courier.h"
#include "elevator.h"

#include <pthread.h>

#define THREADS 4
#define ROUNDS 500

typedef struct worker {
    unsigned number;
    uint64_t digest;
    uint64_t workspace[8192];
} worker;

static void note(worker *self, uint32_t id, golog_value argument) {
    self->digest = (self->digest * 31 + id) * 31 + (uint64_t)argument.integer;
}

/* Each worker gives other orders, so instances that shared anything would go astray. */
static void *work(void *argument) {
    worker *self = argument;
    courier_instance robot;
    elevator_instance lift;
    self->digest = 0;
    CHECK(courier_init(&robot, sizeof robot, self->workspace, sizeof self->workspace) == GOLOG_OK);
    for (unsigned round = 0; round < ROUNDS; round++) {
        courier_action errand;
        elevator_action ride;
        golog_status status;
        CHECK(elevator_init(&lift, sizeof lift, NULL, 0) == GOLOG_OK);
        CHECK(courier_post_order(&robot, round * (self->number + 1) % 6) == GOLOG_OK);
        while ((status = courier_step(&robot, 5, &errand)) != GOLOG_BLOCKED) {
            if (elevator_step(&lift, 1, &ride) == GOLOG_ACTION) note(self, ride.id, ride.arguments.values[0]);
            if (status == GOLOG_THINKING) continue;
            CHECK(status == GOLOG_ACTION);
            note(self, errand.id, errand.arguments.values[0]);
            if (errand.senses > 0) CHECK(courier_answer_check_battery(&robot, round % 100) == GOLOG_OK);
        }
    }
    int64_t delivered;
    CHECK(courier_get_delivered(&robot, &delivered) == GOLOG_OK && delivered == ROUNDS);
    return NULL;
}

int main(void) {
    static worker workers[THREADS];
    pthread_t threads[THREADS];
    uint64_t alone[THREADS];
    for (unsigned i = 0; i < THREADS; i++) {
        workers[i].number = i;
        work(&workers[i]);
        alone[i] = workers[i].digest;
    }
    for (unsigned i = 0; i < THREADS; i++) CHECK(pthread_create(&threads[i], NULL, work, &workers[i]) == 0);
    for (unsigned i = 0; i < THREADS; i++) CHECK(pthread_join(threads[i], NULL) == 0);
    for (unsigned i = 0; i < THREADS; i++) CHECK(workers[i].digest == alone[i]);
    CHECK(alone[0] != alone[1]);
    printf("%d threads agree\n", THREADS);
    return 0;
}
