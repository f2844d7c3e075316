% What the interpreters with situation terms share. '$means' rewrites a construct to those of programs.rs.

:- dynamic primitive_action/1, agentAction/1, poss/2, proc/2, restoreSitArg/3, restore_situation/3,
    '$exogenous'/1, '$outcomes'/2.

'$action'(A) :- primitive_action(A).
'$restored'(Atom, S, Goal) :- restoreSitArg(Atom, S, Goal).
'$restored'(Atom, S, Goal) :- restore_situation(Atom, S, Goal).

'$means'(A # B, ndet(A, B)).
