/* Projects loop_inspect_paint from a fresh instance, again and again. Prints the probability of the goal,
 * and the milliseconds for the first projection and for the median one. */
#include "ship_reject_processes.h"
#include "timing.h"

enum { ROUNDS = 101 };

int main(void) {
    static ship_reject_processes_instance robot;
    static uint64_t workspace[SHIP_REJECT_PROCESSES_WORKSPACE_BYTES / 8], memory[SHIP_REJECT_PROCESSES_WORKSPACE_BYTES / 8];
    golog_expectation goal;
    double times[ROUNDS];
    for (int round = 0; round < ROUNDS; round++) {
        double start = nanoseconds();
        if (ship_reject_processes_init(&robot, sizeof robot, workspace, sizeof workspace) != GOLOG_OK) return 1;
        if (ship_reject_processes_expect(&robot, SHIP_REJECT_PROCESSES_DEFINE_GOAL, NULL, 0, NULL, memory, sizeof memory, &goal)) return 1;
        times[round] = (nanoseconds() - start) / 1e6;
    }
    printf("%.7f first %.3f ", goal.mean, times[0]);
    printf("median %.3f\n", median(times, ROUNDS));
}
