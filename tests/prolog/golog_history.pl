% Axioms that look at the last two actions, iterative deepening, and statistics that are only printed.
:- discontiguous lit/2.

lamp(a). lamp(b). lamp(c).
primitive_action(light(L)) :- lamp(L).
poss(light(L), S) :- \+ lit(L, S).
lit(L, do(A, S)) :- A = light(L) ; lit(L, S).

ascending(do(light(X), do(light(Y), S))) :- Y @< X, \+ lit(X, S).
restoreSitArg(lit(L), S, lit(L, S)).
restoreSitArg(ascending, S, ascending(S)).

announce(N) :- get_time(T), write(N - T), nl.

proc(steps(N), ?(N = 0) # ?(N > 0) : pi(l, light(l)) : ?(-ascending) : pi(m, ?(m is N - 1) : steps(m))).
proc(deepen(N), steps(N) : ?(all(l, lamp(l) => lit(l))) # pi(m, ?(m is N + 1) : ?(announce(m)) : deepen(m))).
%> run --proc 'deepen(0)'
%= {"status": "finished", "actions": ["light(c)", "light(b)", "light(a)"]}
%> solve --all --proc 'steps(2)'
%= {"executions": [["light(b)", "light(a)"], ["light(c)", "light(a)"], ["light(c)", "light(b)"]]}
