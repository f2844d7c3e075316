:- dynamic nondetActions/3, prob/3, reward/2.

'$action'(A) :- agentAction(A).
'$outcomes'(A, Outcomes) :- nondetActions(A, '$now', Outcomes).

% The first action brings the reward of s0. An impossible outcome brings nothing, so the others make up for it.
'$first_reward'(A, R) :- once(reward(Whole, s0)), (Whole =\= 0, '$possible_share'(A, P), P > 0 -> R is Whole / P ; R = Whole).
'$possible_share'(Outcome, Share) :-
    nondetActions(_, s0, Outcomes), memberchk(Outcome, Outcomes),
    findall(P, (member(Other, Outcomes), once((poss(Other, s0), prob(Other, P, s0)))), Ps), sum_list(Ps, Share).

'$means'(nil, []).
'$means'(stop, ?(false)).
'$means'(pickBest(V, [First|Others], E), '$best'(V, [First|Others], E)) :- !.
'$means'(pickBest(V, Range, E), '$best'(V, Values, E)) :- range(Range, Values).
'$means'('$best'(V, [Value], E), '$with'(V, Value, E)) :- !.
'$means'('$best'(V, [Value|Others], E), ndet('$with'(V, Value, E), '$best'(V, Others, E))).
