% sGolog: a plan that branches on what was sensed.
primitive_action(sense(_)).
primitive_action(take(_)).
primitive_action(leave).
poss(sense(_), _).
poss(take(_), _).
poss(leave, S) :- (holds(raining, S) -> holds(has(umbrella), S) ; true).

holds(raining, do(A, S)) :- A = assm(raining, 1) ; holds(raining, S).
holds(has(X), do(A, S)) :- A = take(X) ; holds(has(X), S).

proc(outing, sense(raining) : branch_on(raining) : take(hat) # take(umbrella) : leave).
proc(packed, outing : ?(and(has(hat), neg(raining))) # ?(or(has(coat), has(umbrella)))).
proc(blind, branch_on(raining) : leave).
%> solve --proc outing
%= {"branches": [["sense(raining)", "branch_on(raining) = assm(raining, 1)", "take(umbrella)", "leave"], ["sense(raining)", "branch_on(raining) = assm(raining, 0)", "take(hat)", "leave"]]}
%> solve --proc packed
%= {"branches": [["sense(raining)", "branch_on(raining) = assm(raining, 1)", "take(umbrella)", "leave"], ["sense(raining)", "branch_on(raining) = assm(raining, 0)", "take(hat)", "leave"]]}
%> solve --proc blind
%= {"status": "none", "exit": 1}
