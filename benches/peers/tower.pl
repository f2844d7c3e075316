% tower.golog for IndiGolog: a search that deepens iteratively. Prints the plan.
:- [indigolog].
:- dynamic blocks/1.

block(B) :- blocks(N), between(1, N, B).
place(P) :- blocks(N), between(0, N, P).

cache(_) :- fail.
fun_fluent(under(B)) :- block(B).
rel_fluent(covered(B)) :- block(B).

initially(under(B), 0) :- block(B).
initially(covered(B), false) :- block(B).

prim_action(move(B, To)) :- block(B), place(To), B \= To.
poss(move(B, 0), and(neg(covered(B)), under(B) \= 0)).
poss(move(B, To), and(neg(covered(B)), neg(covered(To)))) :- To > 0.

causes_val(move(B, To), under(B), To, true).
causes_true(move(_, To), covered(To), true).
causes_false(move(B, _), covered(From), under(B) = From).

proc(stacked, and(Tests)) :- findall(under(B) = Next, (block(B), Next is B + 1, block(Next)), Tests).
proc(moves(0), ?(stacked)).
proc(moves(N), [pi(b, pi(to, move(b, to))), moves(Left)]) :- N > 0, Left is N - 1.
proc(deepen(N), ndet(moves(N), deepen(More))) :- blocks(Most), N =< Most, More is N + 1.

main([Argument]) :-
    atom_number(Argument, Blocks),
    assertz(blocks(Blocks)),
    timed(search(deepen(0))),
    now(History),
    reverse(History, Plan),
    forall(member(Move, Plan), writeln(Move)).
