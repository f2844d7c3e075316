:- dynamic nondetActions/3, prob/3, reward/2.

'$action'(A) :- agentAction(A).
'$outcomes'(A, Outcomes) :- nondetActions(A, '$now', Outcomes).

'$means'(nil, []).
'$means'(stop, ?(false)).
'$means'(pickBest(V, Range, E), '$best'(V, Values, E)) :- (is_list(Range) -> Values = Range ; range(Range, Values)).
'$means'('$best'(V, [Value], E), '$with'(V, Value, E)) :- !.
'$means'('$best'(V, [Value|Others], E), ndet('$with'(V, Value, E), '$best'(V, Others, E))).
