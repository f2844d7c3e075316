/* rumour.golog by hand, with each set of people in one word. Prints told and dropped. */
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

enum { N = 60 };

static uint64_t follows[N];

static uint64_t followers(uint64_t people) {
    uint64_t found = 0;
    for (int p = 0; p < N; p++) found |= (uint64_t)((follows[p] & people) != 0) << p;
    return found;
}

static int first_stale(uint64_t tells) {
    uint64_t hears = followers(tells);
    for (; tells; tells &= tells - 1)
        if (!(follows[__builtin_ctzll(tells)] & ~hears)) return __builtin_ctzll(tells);
    return -1;
}

int main(int argc, char **argv) {
    uint64_t rounds = argc > 1 ? atoll(argv[1]) : 300000, seed = 1, tells = 0, told = 0, dropped = 0;
    for (int p = 0; p < N; p++)
        for (int k = 1; k <= 4; k++) follows[p] |= 1ull << (p + k * k) % N;
    while (rounds--) {
        seed = (seed * 1103515245 + 12345) % 2147483648;
        int newcomer = seed / 65536 % N;
        follows[newcomer] = 0;
        for (int k = 1; k <= 4; k++) follows[newcomer] |= 1ull << seed / (16 + 977 * k) % N;
        tells |= 1ull << newcomer;
        told += __builtin_popcountll(tells);
        tells = followers(tells & ~followers(tells));
        for (int p; (p = first_stale(tells)) >= 0; dropped++) tells &= ~(1ull << p);
    }
    printf("%lu %lu\n", told, dropped);
}
