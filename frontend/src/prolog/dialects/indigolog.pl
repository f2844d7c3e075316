% What both IndiGolog interpreters share. '$means' rewrites a construct to those of programs.rs.

:- dynamic prim_action/1, exog_action/1, prim_fluent/1, rel_fluent/1, fun_fluent/1, poss/2, proc/2,
    initially/2, senses/2, causes_val/4, causes_true/3, causes_false/3, '$outcomes'/2.

'$action'(A) :- prim_action(A).
'$exogenous'(A) :- exog_action(A).
'$fluent'(F) :- prim_fluent(F) ; rel_fluent(F) ; fun_fluent(F).
'$initially'(F, V) :- initially(F, V).

'$means'([E|Rest], [E, Rest]).
'$means'(pi([], E), E).
'$means'(pi([V|Others], E), pi(V, pi(Others, E))).
'$means'(pi((V, Domain), E), pi(V, Domain, E)).
'$means'(pi(V, Domain, E), pi(V, '$where'('$in'(V, Domain), E))).
'$means'(search(E, _), search(E)).
'$means'(interrupt(Trigger, E), interrupt([], Trigger, E)).

'$in'(Value, Domain) :- '$values'(Domain, Values), member(Value, Values).
'$values'(Domain, Values) :- (is_list(Domain) -> Values = Domain ; call(Domain, Values)).
