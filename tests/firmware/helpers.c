/* Checks the C printer's helpers against the compiler's built-in functions and the maths library. */
#include <math.h>
#include <stdint.h>
#include <stdio.h>

#ifdef PORTABLE
#undef __GNUC__
#endif
#include "helpers.h"

__extension__ typedef unsigned __int128 Wide;

static uint64_t next(void) {
    static uint64_t state = 1;
    state ^= state << 13;
    state ^= state >> 7;
    return state ^= state << 17;
}

/* Of any length and sign, and often next to a power of two. */
static uint64_t sample(void) {
    uint64_t word = next() % 2 ? next() >> next() % 64 : (1ull << next() % 64) + next() % 3 - 1;
    return next() % 2 ? word : 0 - word;
}

int main(void) {
    long wrong = 0, round;
    for (round = 0; round < 200000; round++) {
        uint64_t a = sample(), b = sample(), magnitude = a << 1 >> 1;
        int64_t x = (int64_t)a, y = (int64_t)b, result;
        if (round % 4 == 0 && x > 0) b = (uint64_t)(y = (round % 8 ? INT64_MAX : INT64_MIN + 2) / x - 1 + (x > 1) * (round % 3));
        wrong += sumOverflows(a, b) != __builtin_add_overflow(x, y, &result);
        wrong += differenceOverflows(a, b) != __builtin_sub_overflow(x, y, &result);
        wrong += productOverflows(a, b) != __builtin_mul_overflow(x, y, &result);
        wrong += foldedProduct(a, b) != (a * b ^ (uint64_t)((Wide)a * b >> 64));
        wrong += countOnes(a) != (uint64_t)__builtin_popcountll(a);
        wrong += a != 0 && trailingZeros(a) != (uint64_t)__builtin_ctzll(a);
        wrong += !isnan(toDouble(magnitude)) && realRoot(magnitude) != toWord(sqrt(toDouble(magnitude)));
        wrong += realRoot(realProduct(toWord((double)round), toWord((double)round))) != toWord((double)round);
    }
    wrong += realRoot(toWord(-0.0)) != toWord(-0.0) || !isnan(toDouble(realRoot(toWord(-1))));
    printf("%ld wrong\n", wrong);
    return 0;
}
