% A branch is an action whose outcomes are the two assumptions.

'$action'(branch_on(_)).
'$outcomes'(branch_on(P), [assm(P, 1), assm(P, 0)]).
prob(assm(_, _), 0.5, _).
poss(assm(P, _), S) :- sensed(P, S).
sensed(P, do(A, S)) :- sensed(P, S) ; A = sense(P).

'$restored'(sensed(P), S, sensed(P, S)).
'$restored'(and(P, Q), S, holds(P & Q, S)).
'$restored'(or(P, Q), S, holds(P v Q, S)).
'$restored'(neg(P), S, \+ holds(P, S)).

'$means'(nil, []).
