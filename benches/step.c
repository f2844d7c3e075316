/* Steps lift.golog through its shared object, one action a call. Prints served and wear, and then the
 * nanoseconds for an action and the peak memory in KiB, after 10^4 actions and after 10^8. */
#include "lift.h"
#include "timing.h"

int main(void) {
    static lift_instance lift;
    lift_action action;
    int64_t served, wear;
    double early = 0, late = 0;
    long early_kib = 0, late_kib = 0;
    if (lift_init(&lift, sizeof lift, NULL, 0) != GOLOG_OK) return 1;
    for (long done = 0, going = 1; going;) {
        long batch = done == 0 ? 10000 : 1000000;
        double start = nanoseconds();
        for (long i = 0; i < batch && going; i++) going = lift_step(&lift, GOLOG_UNLIMITED, &action) == GOLOG_ACTION;
        double each = (nanoseconds() - start) / batch;
        if (done == 10000) early = each, early_kib = peak_kib();
        if (done == 100010000) late = each, late_kib = peak_kib();
        done += batch;
    }
    if (lift_get_served(&lift, &served) != GOLOG_OK || lift_get_wear(&lift, &wear) != GOLOG_OK) return 1;
    printf("%lld %lld\nearly %.1f late %.1f\n", (long long)served, (long long)wear, early, late);
    printf("early_kib %ld late_kib %ld\n", early_kib, late_kib);
}
