% Reiter's style: untyped actions, successor-state axioms, and a defined fluent.
:- discontiguous at/2, lies/3, held/2, fuel/2.

primitive_action(drive(_)).
primitive_action(load(_)).
primitive_action(unload(_)).
primitive_action(honk).

road(depot, mill). road(mill, farm). road(mill, depot). road(farm, mill). road(farm, depot).
cost(farm, 3) :- !.
cost(_, 1).

poss(drive(To), S) :- at(From, S), road(From, To), fuel(F, S), cost(To, C), F >= C.
poss(load(P), S) :- at(Here, S), lies(P, Here, S), \+ held(_, S).
poss(unload(P), S) :- held(P, S).
poss(honk, _).

at(Place, do(A, S)) :- A = drive(Place) ; \+ A = drive(_), at(Place, S).
held(P, do(A, S)) :- A = load(P) ; held(P, S), A \= unload(P).
lies(P, Place, do(A, S)) :- A = unload(P), at(Place, S) ; lies(P, Place, S), \+ A = load(P).
fuel(F, do(A, S)) :- fuel(Old, S), (A = drive(To) -> cost(To, C), F is Old - C ; F = Old).

at(depot, s0).
fuel(9, s0).
lies(flour, mill, s0).
lies(eggs, farm, s0).

astray(P, S) :- lies(P, Place, S), Place \== depot.
waiting(N, S) :- findall(P, astray(P, S), Ps), length(Ps, N).

last_astray(P, S) :- setof(Q, astray(Q, S), Ps), last(Ps, P).

restoreSitArg(last_astray(X), S, last_astray(X, S)).
restoreSitArg(at(X), S, at(X, S)).
restoreSitArg(held(X), S, held(X, S)).
restoreSitArg(lies(X, Y), S, lies(X, Y, S)).
restoreSitArg(fuel(X), S, fuel(X, S)).
restoreSitArg(astray(X), S, astray(X, S)).
restoreSitArg(waiting(X), S, waiting(X, S)).

proc(wander, star(pi(x, drive(x)))).
proc(fetch(P), wander : load(P) : wander : ?(at(depot)) : unload(P)).
proc(tidy, while(some(p, astray(p)), pi(p, ?(astray(p)) : fetch(p)))).
proc(count, pi(n, ?(waiting(n)) : honks(n))).
proc(honks(N), if(N = 0, ?(true), honk : pi(m, ?(m is N - 1) : honks(m)))).
proc(logic, ?(all(p, astray(p) => -held(p))) : ?(at(depot) <=> -at(mill)) : (?(held(eggs) v at(farm)) : drive(farm) # honk)).
proc(either, drive(farm)).
proc(either, drive(mill)).
proc(anything, pi(a, ?(primitive_action(a)) : a) : ?(at(depot))).
proc(sorted, pi(p, ?(last_astray(p)) : wander : load(p))).
proc(stuck, drive(mill) : ?(at(farm))).
%> run --proc tidy
%= {"status": "finished", "actions": ["drive(mill)", "load(flour)", "drive(depot)", "unload(flour)", "drive(mill)", "drive(farm)", "load(eggs)", "drive(mill)", "drive(depot)", "unload(eggs)"]}
%> run --proc count
%= {"status": "finished", "actions": ["honk", "honk"]}
%> run --proc logic
%= {"status": "finished", "actions": ["honk"]}
%> run --proc either
%= {"status": "finished", "actions": ["drive(mill)"]}
%> run --proc anything
%= {"status": "finished", "actions": ["honk"]}
%> run --proc stuck
%= {"status": "blocked", "actions": [], "exit": 1}
%> solve --proc 'fetch(eggs)'
%= {"actions": ["drive(mill)", "drive(farm)", "load(eggs)", "drive(mill)", "drive(farm)", "drive(depot)", "unload(eggs)"]}
%> solve --all --proc 'drive(mill) : (pi(x, drive(x)) # load(flour))'
%= {"executions": [["drive(mill)", "drive(farm)"], ["drive(mill)", "drive(depot)"], ["drive(mill)", "load(flour)"]]}
%> run --proc sorted
%= {"status": "finished", "actions": ["drive(mill)", "load(flour)"]}
