% The plain IndiGolog interpreter, with the clauses that it asks of every file.
:- dynamic senses/2, exog_action/1.
execute(A, R) :- ask_execute(A, R).
exog_occurs(_) :- fail.
tidy_up :- retractall(seen(_)), shell('true').

cask(C) :- member(C, [oak, ash, elm]).
size(oak, 5). size(ash, 2). size(elm, 3).

prim_fluent(level(C)) :- cask(C).
prim_fluent(jug).
prim_fluent(label).
prim_fluent(sour).
initially(level(C), N) :- size(C, N).
initially(jug, 0).

prim_action(draw(C)) :- cask(C).
prim_action(pour).
prim_action(taste).
prim_action(note(_)).
prim_action(name(_)).
poss(draw(C), and(level(C) > 0, jug < 4)).
poss(pour, jug > 0).
poss(taste, true).
poss(note(_), true).
poss(name(_), true).
senses(taste, sour).
exog_action(spill).
exog_action(warm(_)).
prim_fluent(heat).
initially(heat, 12).
causes_val(warm(N), heat, N, true).

causes_val(draw(C), level(C), N, N is level(C) - 1).
causes_val(draw(_), jug, N, N is jug + 1).
causes_val(draw(oak), label, first, true).
causes_val(draw(_), label, second, true).
causes_val(pour, jug, 0, true).
causes_val(spill, jug, 0, true).

proc(low(C), level(C) < 3).
proc(empty(C), while(level(C) > 0, ndet(draw(C), pour))).
proc(twice(E), [E, E]).
proc(either, pour).
proc(either, draw(elm)).
proc(kept, pi(n, [?(n = jug), draw(ash), note(n), name(jug)])).
proc(lowest, pi(c, if(low(c), empty(c), note(none)))).
proc(conflict, [draw(oak), if(label = first, note(first), note(second))]).
proc(no_value, [if(label = second, note(a), note(b)), if(some(x, label = x), note(c), note(d))]).
proc(greedy, [star(draw(oak)), pour]).
proc(halves, pi(n, [?(n is (jug - 7) // 2), note(n), pi(m, [?(m is n mod 2), note(m)])])).
proc(fill(N), ndet(?(jug = 3), [?(N > 0), pi(c, draw(c)), ?(level(oak) > 3), pi(m, [?(m is N - 1), fill(m)])])).
proc(deepen(N), ndet(fill(N), pi(m, [?(m is N + 1), deepen(m)]))).
proc(threads, [conc([pour, note(a)], [draw(ash), note(b)]), pconc([pour, note(c)], [draw(elm), note(d)])]).
proc(handlers, prioritized_interrupts([interrupt(jug = 2, pour), interrupt(c, and(low(c), level(c) > 0), draw(c))])).
proc(built(Name), Steps) :- bagof(C, N ^ (size(C, N), N < 4), Casks), findall(A, (member(C, Casks), A =.. [Name, C]), Steps).
proc(sensing, [taste, if(sour = true, note(sour), note(sweet))]).
prim_action(rinse).
poss(rinse, true).
causes_val(rinse, jug, N, N = jug).
causes_val(rinse, jug, 0, true).
%> run --proc '[draw(ash), rinse, pour]'
%= {"status": "finished", "actions": ["draw(ash)", "rinse", "pour"]}
%> run --proc kept
%= {"status": "finished", "actions": ["draw(ash)", "note(0)", "name(jug)"]}
%> run --proc lowest
%= {"status": "finished", "actions": ["draw(ash)", "draw(ash)"]}
%> run --proc conflict
%= {"status": "finished", "actions": ["draw(oak)", "note(first)"]}
%> run --proc no_value
%= {"status": "finished", "actions": ["note(b)", "note(d)"]}
%> run --proc greedy
%= {"status": "finished", "actions": ["draw(oak)", "draw(oak)", "draw(oak)", "draw(oak)", "pour"]}
%> run --proc halves
%= {"status": "finished", "actions": ["note(-3)", "note(1)"]}
%> run --proc either
%= {"status": "finished", "actions": ["draw(elm)"]}
%> run --proc 'twice([draw(ash), pour])'
%= {"status": "finished", "actions": ["draw(ash)", "pour", "draw(ash)", "pour"]}
%> run --proc 'search(deepen(0))'
%= {"status": "finished", "actions": ["draw(oak)", "draw(ash)", "draw(ash)"]}
%> run --proc threads
%= {"status": "finished", "actions": ["draw(ash)", "pour", "note(a)", "note(b)", "draw(elm)", "pour", "note(c)", "note(d)"]}
%> run --proc 'conc([?(jug = 2), note(two)], iconc(draw(ash)))'
%= {"status": "finished", "actions": ["draw(ash)", "draw(ash)", "note(two)"]}
%> run --proc handlers
%= {"status": "finished", "actions": ["start_interrupts", "draw(ash)", "draw(ash)", "pour", "stop_interrupts"]}
%> run --proc '[draw(ash), pour, pour]'
%= {"status": "blocked", "actions": ["draw(ash)", "pour"], "exit": 1}
%> run --proc sensing --events -
%< = true
%= {"status": "finished", "actions": ["taste", "note(sour)"]}
%> run --proc sensing --events -
%< = false
%= {"status": "finished", "actions": ["taste", "note(sweet)"]}
%> run --proc '[draw(ash), if(jug = 0, note(spilt), pour)]' --events -
%< @1 spill
%= {"status": "finished", "actions": ["draw(ash)", "note(spilt)"]}
%> run --proc '[draw(ash), if(heat > 25, note(hot), pour)]' --events -
%< @1 warm(30)
%= {"status": "finished", "actions": ["draw(ash)", "note(hot)"]}
%> run --proc 'built(draw)'
%= {"status": "finished", "actions": ["draw(ash)", "draw(elm)"]}
