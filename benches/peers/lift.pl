% lift.golog for IndiGolog, run online. Prints served and wear.
:- [indigolog].

% Rolls the history forward, without which a step costs ever more.
progress_params(5, 5, 0).

% Rolling forward needs these two: IndiGolog's first fails if nothing is cached, and it lacks the second.
:- abolish(update_cache/1).
update_cache(_).
save_exog.

cache(_) :- fail.
rel_fluent(_) :- fail.
fun_fluent(floor).
fun_fluent(on). % an ordered set
fun_fluent(seed).
fun_fluent(served).
fun_fluent(wear).

initially(floor, 0).
initially(on, []).
initially(seed, 1).
initially(served, 0).
initially(wear, 0).

prim_action(request).
prim_action(up).
prim_action(down).
prim_action(turnoff(N)) :- between(0, 63, N).

poss(request, true).
poss(up, floor < 63).
poss(down, floor > 0).
poss(turnoff(N), memberchk(N, on)).

next_seed(Seed, Next) :- Next is (Seed * 1103515245 + 12345) mod 2147483648.
with_call(Seed, Calls, More) :- next_seed(Seed, Next), N is Next // 65536 mod 64, ord_add_element(Calls, N, More).

causes_val(request, seed, V, next_seed(seed, V)).
causes_val(request, on, V, with_call(seed, on, V)).
causes_val(up, floor, V, V is floor + 1).
causes_val(up, wear, V, V is (wear * 3 + floor) mod 1048576).
causes_val(down, floor, V, V is floor - 1).
causes_val(down, wear, V, V is (wear * 5 + floor) mod 1048576).
causes_val(turnoff(N), on, V, ord_del_element(on, N, V)).
causes_val(turnoff(_), served, V, V is served + 1).
causes_true(_, _, _) :- fail.
causes_false(_, _, _) :- fail.

proc(serve(N), [while(floor \= N, if(floor < N, up, down)), turnoff(N)]).
proc(control(Calls), while(served < Calls, [
    request, request, request, request,
    while(on \= [], pi(n, [?(member(n, on)), serve(n)]))])).

main([Argument]) :-
    atom_number(Argument, Calls),
    timed(control(Calls)),
    now(History),
    holds(and(Served = served, Wear = wear), History),
    format("~d ~d~n", [Served, Wear]).
