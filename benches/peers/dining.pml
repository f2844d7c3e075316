/* dining.golog for SPIN. A philosopher who starts to eat checks the neighbours. */
#ifndef N
#define N 13
#endif
#define LEFT _pid
#define RIGHT ((_pid + 1) % N)

bool taken[N];
bool eating[N];

active [N] proctype philosopher() {
    do
    :: d_step { !taken[LEFT]; taken[LEFT] = true }
       d_step { !taken[RIGHT]; taken[RIGHT] = true; eating[_pid] = true
                assert(!eating[RIGHT] && !eating[(_pid + N - 1) % N]) }
       d_step { taken[LEFT] = false; eating[_pid] = false }
       taken[RIGHT] = false
    od
}
