/* dining.golog by hand: breadth-first, two bits for each philosopher's next action and one for each fork, in a
 * growing open-addressed table. Prints the state count, or fails if two neighbours eat. */
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

enum { TAKE_LEFT, TAKE_RIGHT, PUT_LEFT, PUT_RIGHT, FORKS = 32 };

static uint64_t *table, *queue, count;
static int bits = 10;

static int insert(uint64_t state) {
    uint64_t key = state + 1, mask = (1ull << bits) - 1, i = key * 0x9E3779B97F4A7C15ull >> (64 - bits);
    for (; table[i]; i = (i + 1) & mask)
        if (table[i] == key) return 0;
    table[i] = key;
    return 1;
}

static void grow(void) {
    free(table);
    table = calloc(1ull << ++bits, 8);
    queue = realloc(queue, 4ull << bits);
    for (uint64_t i = 0; i < count; i++) insert(queue[i]);
}

static void visit(uint64_t state) {
    if (2 * count >= 1ull << bits) grow();
    if (insert(state)) queue[count++] = state;
}

int main(int argc, char **argv) {
    int n = argc > 1 ? atoi(argv[1]) : 13;
    grow();
    visit(0);
    for (uint64_t head = 0; head < count; head++) {
        uint64_t state = queue[head], eating = state >> 1 & ~state & 0x55555555;
        if (eating & (eating >> 2 | eating << 2 * (n - 1))) return 2;
        for (int p = 0; p < n; p++) {
            uint64_t next = state >> 2 * p & 3;
            uint64_t fork = 1ull << (FORKS + (next & 1 ? (p + 1 < n ? p + 1 : 0) : p));
            if (next >= PUT_LEFT || !(state & fork)) visit(state ^ fork ^ (next ^ ((next + 1) & 3)) << 2 * p);
        }
    }
    printf("%lu\n", count);
}
