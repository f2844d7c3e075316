/* Drives the courier. In this folder:
 *
 *     gologc build ../courier.golog -o courier.a
 *     cc main.c courier.a -o courier && ./courier
 */
#include "courier.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

/* The work that a search may do in one tick of the control loop. */
#define BUDGET 16

static courier_instance robot;
static uint64_t workspace[COURIER_WORKSPACE_BYTES / 8];

static void require(golog_status status) {
    golog_fault fault;
    if (status == GOLOG_OK) return;
    if (status == GOLOG_FAULT && courier_last_fault(&robot, &fault) == GOLOG_FAULT) {
        fprintf(stderr, "%s:%" PRIu32 ":%" PRIu32 ": %s\n", fault.file, fault.line, fault.column, fault.message);
    } else {
        fprintf(stderr, "the controller says: %s\n", courier_status_name(status));
    }
    exit(EXIT_FAILURE);
}

/* A new instance takes over, as after a power cut. */
static void restart(void) {
    unsigned char snapshot[1024];
    size_t size;
    require(courier_save(&robot, snapshot, sizeof snapshot, &size));
    require(courier_init(&robot, sizeof robot, workspace, sizeof workspace));
    require(courier_restore(&robot, snapshot, size));
    puts("-- restored from a snapshot");
}

static void go(int64_t room) {
    bool locked = false, wanted = false;
    printf("go(%s)\n", courier_object_name(room));
    require(courier_get_locked(&robot, COURIER_OBJECT_LAB, &locked));
    require(courier_get_wanted(&robot, COURIER_OBJECT_OFFICE, &wanted));
    /* The plan leads through the lab, so this makes the robot plan again. */
    if (room == COURIER_OBJECT_HALL && !locked) {
        require(courier_post_lock(&robot, COURIER_OBJECT_LAB));
        puts("-- the lab is locked");
    }
    if (room == COURIER_OBJECT_ANNEX && wanted) restart();
}

int main(void) {
    int thinking_ticks = 0;
    int64_t at = 0, delivered = 0;
    require(courier_init(&robot, sizeof robot, workspace, sizeof workspace));
    require(courier_post_order(&robot, COURIER_OBJECT_OFFICE));
    for (;;) {
        courier_action action;
        golog_status status = courier_step(&robot, BUDGET, &action);
        if (status == GOLOG_BLOCKED || status == GOLOG_FINISHED) break;
        if (status == GOLOG_THINKING) {
            thinking_ticks++;
        } else if (status != GOLOG_ACTION) {
            require(status);
        } else if (action.id == COURIER_ACTION_GO) {
            go(action.arguments.go.r);
        } else {
            puts(courier_action_name(action.id));
            if (action.id == COURIER_ACTION_CHECK_BATTERY) require(courier_answer_check_battery(&robot, 12.5));
        }
    }
    require(courier_get_at(&robot, &at));
    require(courier_get_delivered(&robot, &delivered));
    printf("idle at %s, %" PRId64 " delivered\n", courier_object_name(at), delivered);
    fprintf(stderr, "%d ticks spent thinking\n", thinking_ticks);
    return EXIT_SUCCESS;
}
