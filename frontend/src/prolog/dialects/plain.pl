% Here interrupts are switched on and off by actions.

'$action'(start_interrupts).
'$action'(stop_interrupts).
poss(start_interrupts, true).
poss(stop_interrupts, true).
'$fluent'(interrupts_on).
'$initially'(interrupts_on, false).
causes_val(start_interrupts, interrupts_on, true, true).
causes_val(stop_interrupts, interrupts_on, false, true).

'$means'(prioritized_interrupts(Handlers), [start_interrupts, '$ranked'(Handlers)]).
'$means'('$ranked'([]), stop_interrupts).
'$means'('$ranked'([First|Others]), pconc(First, '$ranked'(Others))).
'$means'(interrupt(V, Trigger, E), while(interrupts_on, pi(V, if(Trigger, E, ?(false))))).

% This interpreter tries a step before it finishes.
'$means'(star(E), more(E)).
proc(more(E), ndet([E, more(E)], [])).
