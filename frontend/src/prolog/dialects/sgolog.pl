% A branch is an action whose outcomes are the two assumptions.

'$action'(branch_on(_)).
'$outcomes'(branch_on(P), [assm(P, 1), assm(P, 0)]).
prob(assm(_, _), 0.5, _).
poss(assm(_, _), _).

'$means'(nil, []).
