'$action'(set(_)).
'$action'(unset(_)).
poss(set(_), true).
poss(unset(_), true).
causes_true(set(F), F, true).
causes_false(unset(F), F, true).

'$means'(prioritized_interrupts(Handlers), '$interrupts'(Programs)) :- maplist('$handler', Handlers, Programs).
'$means'(interrupt(V, Trigger, E), while(true, pi(V, if(Trigger, E, ?(false))))).
'$means'(gexec(Condition, E), '$race'(if(Condition, ?(false), []), E)).
'$means'(??(Condition), ?(Condition)).
'$means'(for(V, Domain, E), Programs) :- '$values'(Domain, Values), maplist('$instance'(V, E), Values, Programs).

'$handler'(interrupt(Trigger, E), if(Trigger, E, ?(false))).
'$handler'(interrupt(V, Trigger, E), pi(V, if(Trigger, E, ?(false)))).
'$instance'(V, E, Value, '$with'(V, Value, E)).
