'$action'(set(_)).
'$action'(unset(_)).
poss(set(_), true).
poss(unset(_), true).
causes_true(set(F), F, true).
causes_false(unset(F), F, true).

'$means'(prioritized_interrupts(Handlers), '$interrupts'(Handlers)).
'$means'(interrupt(V, Trigger, E), while(true, pi(V, if(Trigger, E, ?(false))))).
'$means'(gexec(Condition, E), '$race'(if(Condition, ?(false), []), E)).
'$means'(??(Condition), ?(Condition)).
'$means'(for(V, [First|Others], E), '$each'(V, [First|Others], E)) :- !.
'$means'(for(V, Domain, E), '$each'(V, Values, E)) :- '$values'(Domain, Values).
'$means'('$handler'(interrupt(Trigger, E)), if(Trigger, E, ?(false))).
'$means'('$handler'(interrupt(V, Trigger, E)), pi(V, if(Trigger, E, ?(false)))).
'$means'('$handler'(E), E).
