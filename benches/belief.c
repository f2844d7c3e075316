/* Steps ring.golog through 10^6 actions, each a belief update. Prints the nanoseconds for one and the peak
 * memory in KiB, after 10^4 and at the end. */
#include "ring.h"
#include "timing.h"

int main(void) {
    static ring_instance ring;
    static uint64_t workspace[RING_WORKSPACE_BYTES / 8];
    const long total = 1000000, warm = 10000, window = 100000;
    uint64_t random = 1;
    double start = 0, early = 0;
    long early_kib = 0;
    ring_action action;
    if (ring_init(&ring, sizeof ring, workspace, sizeof workspace) != GOLOG_OK) return 1;
    for (long done = 1; done <= total; done++) {
        random = random * 6364136223846793005u + 1442695040888963407u;
        if (ring_step(&ring, GOLOG_UNLIMITED, &action) != GOLOG_ACTION) return 1;
        if (action.senses && ring_answer_look(&ring, random >> 61 < 3) != GOLOG_OK) return 1;
        if (done == warm + window) early = (nanoseconds() - start) / window, early_kib = peak_kib();
        if (done == warm || done == total - window) start = nanoseconds();
    }
    printf("early %.0f late %.0f\nearly_kib %ld late_kib %ld\n", early, (nanoseconds() - start) / window, early_kib, peak_kib());
}
