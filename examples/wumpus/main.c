/* Plays seeded caves with wumpus.golog, and fails if the agent comes to harm in any of them.
 *
 *   gologc build wumpus.golog -o wumpus.a     # -D SIDE=16 for a larger cave
 *   cc -O2 main.c wumpus.a -o wumpus
 *   ./wumpus 3000 10                          # the number of caves, and the percentage of pits
 *   ./wumpus 3000 10 1                        # the gold may lie in a pit
 */
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#include "cave.h"

static long argument(const char *text, long least, long most) {
    char *end;
    long number = strtol(text, &end, 10);
    if (end != text && !*end && number >= least && number <= most) return number;
    fprintf(stderr, "`%s` is not a number from %ld to %ld\n", text, least, most);
    exit(2);
}

int main(int count, char **arguments) {
    long caves = count > 1 ? argument(arguments[1], 1, 1000000000) : 100;
    int pit_percent = count > 2 ? (int)argument(arguments[2], 0, 100) : 10;
    bool gold_may_be_in_pit = count > 3 && argument(arguments[3], 0, 1);
    long gold = 0, impossible = 0, shots = 0;
    double moves = 0;
    clock_t start = clock();
    for (long seed = 0; seed < caves; seed++) {
        Cave cave = dig((uint64_t)seed, pit_percent, gold_may_be_in_pit);
        Visit visit = play(&cave);
        if (visit.failure) {
            fprintf(stderr, "cave %ld, after %d moves: %s\n", seed, visit.moves, visit.failure);
            return 1;
        }
        gold += visit.has_gold;
        impossible += !is_calm(&cave, ENTRANCE);
        shots += visit.has_shot;
        moves += visit.moves;
    }
    printf("caves %ld\ngold %ld\nimpossible %ld\nshots %ld\n", caves, gold, impossible, shots);
    printf("moves %.1f a cave\n", moves / caves);
    printf("time %.3f ms a cave\n", 1e3 * (double)(clock() - start) / CLOCKS_PER_SEC / caves);
    return 0;
}
