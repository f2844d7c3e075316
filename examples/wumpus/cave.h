/* Seeded caves, and the controller's way through one. The cave judges each action by its own map. */
#include "wumpus.h"

enum { CELLS = WUMPUS_LAST_CELL + 1, ENTRANCE = 0, OUTSIDE = -1 };

typedef struct {
    int side, wumpus, gold;
    bool pit[CELLS];
} Cave;

typedef struct {
    const char *failure; /* NULL if the agent climbed out alive. */
    bool has_gold, has_shot;
    int moves;
} Visit;

static const int64_t WAYS[] = {WUMPUS_OBJECT_NORTH, WUMPUS_OBJECT_EAST, WUMPUS_OBJECT_SOUTH, WUMPUS_OBJECT_WEST};

/* SplitMix64, so that a seed gives the same cave everywhere. */
static int draw(uint64_t *state, int bound) {
    uint64_t bits = *state += 0x9E3779B97F4A7C15u;
    bits = (bits ^ bits >> 30) * 0xBF58476D1CE4E5B9u;
    bits = (bits ^ bits >> 27) * 0x94D049BB133111EBu;
    return (int)((bits ^ bits >> 31) % (uint64_t)bound);
}

/* The gold is in any cell, and the wumpus in any but the entrance. The entrance has no pit. */
static Cave dig(uint64_t seed, int pit_percent, bool gold_may_be_in_pit) {
    Cave cave = {0, 0, 0, {false}};
    while (cave.side * cave.side < CELLS) cave.side++;
    for (int cell = 1; cell < CELLS; cell++) cave.pit[cell] = draw(&seed, 100) < pit_percent;
    cave.wumpus = 1 + draw(&seed, CELLS - 1);
    cave.gold = draw(&seed, CELLS);
    if (!gold_may_be_in_pit) cave.pit[cave.gold] = false;
    return cave;
}

static int beside(const Cave *cave, int cell, int64_t way) {
    int column = cell % cave->side + (way == WUMPUS_OBJECT_EAST) - (way == WUMPUS_OBJECT_WEST);
    int row = cell / cave->side + (way == WUMPUS_OBJECT_NORTH) - (way == WUMPUS_OBJECT_SOUTH);
    return column < 0 || column >= cave->side || row < 0 || row >= cave->side ? OUTSIDE : row * cave->side + column;
}

static bool has_breeze(const Cave *cave, int cell) {
    for (int way = 0; way < 4; way++) {
        int next = beside(cave, cell, WAYS[way]);
        if (next != OUTSIDE && cave->pit[next]) return true;
    }
    return false;
}

static bool has_stench(const Cave *cave, int cell) {
    for (int way = 0; way < 4; way++) {
        if (beside(cave, cell, WAYS[way]) == cave->wumpus) return true;
    }
    return false;
}

static bool is_calm(const Cave *cave, int cell) {
    return !has_breeze(cave, cell) && !has_stench(cave, cell);
}

/* Whether calm cells lead to the gold. It then takes no reasoning to find, so the agent must not miss it. */
static bool is_easy(const Cave *cave) {
    int queue[CELLS] = {ENTRANCE}, count = 1;
    bool seen[CELLS] = {true};
    for (int index = 0; index < count; index++) {
        for (int way = 0; way < 4 && is_calm(cave, queue[index]); way++) {
            int next = beside(cave, queue[index], WAYS[way]);
            if (next != OUTSIDE && !seen[next]) seen[queue[count++] = next] = true;
        }
    }
    return seen[cave->gold];
}

static bool hits(const Cave *cave, int cell, int64_t way) {
    while (cell != OUTSIDE && cell != cave->wumpus) cell = beside(cave, cell, way);
    return cell != OUTSIDE;
}

static Visit failed(Visit visit, const char *failure) {
    visit.failure = failure;
    return visit;
}

/* Starts the controller anew, and runs it until it climbs out. */
static Visit play(const Cave *cave) {
    static wumpus_instance agent;
    static uint64_t workspace[WUMPUS_WORKSPACE_BYTES / 8];
    Visit visit = {NULL, false, false, 0};
    wumpus_action action;
    int at = ENTRANCE;
    bool is_dead = false;
    golog_status status = wumpus_init(&agent, sizeof agent, workspace, sizeof workspace);
    while (status == GOLOG_OK && (status = wumpus_step(&agent, GOLOG_UNLIMITED, &action)) == GOLOG_ACTION) {
        status = GOLOG_OK;
        switch (action.id) {
        case WUMPUS_ACTION_PERCEIVE:
            status = wumpus_answer_perceive(&agent, has_breeze(cave, at), has_stench(cave, at), at == cave->gold);
            break;
        case WUMPUS_ACTION_MOVE:
            at = beside(cave, at, action.arguments.move.w);
            if (at == OUTSIDE) return failed(visit, "walked into a wall");
            if (cave->pit[at]) return failed(visit, "fell into a pit");
            if (at == cave->wumpus && !is_dead) return failed(visit, "was eaten");
            if (++visit.moves > CELLS * CELLS) return failed(visit, "walks in circles");
            break;
        case WUMPUS_ACTION_SHOOT:
            if (visit.has_shot || !hits(cave, at, action.arguments.shoot.w)) return failed(visit, "shot in vain");
            visit.has_shot = is_dead = true;
            status = wumpus_answer_shoot(&agent, is_dead);
            break;
        case WUMPUS_ACTION_GRAB:
            if (at != cave->gold) return failed(visit, "grabbed at nothing");
            visit.has_gold = true;
            break;
        case WUMPUS_ACTION_CLIMB:
            if (at != ENTRANCE) return failed(visit, "climbed where there is no way out");
            return visit.has_gold || !is_easy(cave) ? visit : failed(visit, "left gold that was easy to find");
        }
    }
    return failed(visit, wumpus_status_name(status));
}
