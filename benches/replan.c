/* Runs patrol.golog for 10^8 actions, with an event before every second step. Prints the
 * nanoseconds for an action and the peak memory in KiB, after 10^4 actions and at the end. */
#include "patrol.h"
#include "timing.h"

int main(void) {
    static patrol_instance patrol;
    static uint64_t workspace[PATROL_WORKSPACE_BYTES / 8];
    const long total = 100000000, warm = 10000, window = 200000;
    uint64_t random = 1, steps = 0;
    double start = 0, early = 0;
    long early_kib = 0;
    patrol_action action;
    if (patrol_init(&patrol, sizeof patrol, workspace, sizeof workspace) != GOLOG_OK) return 1;
    for (long done = 0; done < total;) {
        random = random * 6364136223846793005u + 1442695040888963407u;
        if (steps++ % 2 && patrol_post_lock(&patrol, (int64_t)(random >> 33) % 12) != GOLOG_OK) return 1;
        golog_status status = patrol_step(&patrol, GOLOG_UNLIMITED, &action);
        if (status == GOLOG_BLOCKED) continue;
        if (status != GOLOG_ACTION) return 1;
        if (++done == warm + window) early = (nanoseconds() - start) / window, early_kib = peak_kib();
        if (done == warm || done == total - window) start = nanoseconds();
    }
    printf("early %.0f late %.0f\nearly_kib %ld late_kib %ld\n", early, (nanoseconds() - start) / window, early_kib, peak_kib());
}
