% The full IndiGolog interpreter.
:- discontiguous rel_fluent/1, fun_fluent/1, causes_true/3, causes_false/3, causes_val/4.
cache(_) :- fail.
actionNum(X, X).

room(R) :- between(1, 4, R).
door(1, 3). door(1, 2). door(2, 4). door(3, 1). door(3, 4). door(4, 2). door(2, 1).
patients([zoe, abe]).

fun_fluent(here).
fun_fluent(bed(_)).
rel_fluent(fed(_)).
rel_fluent(ringing(R)) :- room(R).
rel_fluent(busy).

initially(here, 1).
initially(bed(zoe), 4).
initially(bed(abe), 2).
initially(ringing(R), true) :- member(R, [2, 3]).
initially(busy, false).

prim_action(go(R)) :- room(R).
prim_action(feed(_)).
prim_action(answer).
prim_action(say(_)).
exog_action(ring(R)) :- room(R).
poss(go(R), door(here, R)).
poss(feed(P), and(bed(P) = here, neg(fed(P)))).
poss(answer, rung_here).
poss(say(_), true).

causes_val(go(R), here, R, true).
causes_true(feed(P), fed(P), true).
causes_false(answer, ringing(R), R = here).
causes_true(ring(R), ringing(R), true).
causes_true(ring(_), busy, true).

proc(reach(R, N), ndet(?(here = R), [?(N > 0), pi(x, go(x)), pi(m, [?(m is N - 1), reach(R, m)])])).
proc(nearest(R, N), ndet(reach(R, N), pi(m, [?(m is N + 1), nearest(R, m)]))).
proc(visit(R), search(nearest(R, 0), "looking")).
proc(rung_here, some(h, and(h = here, ringing(h)))).
proc(greet(zoe), say("Good morning")).
proc(greet(_), say("Hello")).
proc(round, for(p, patients, [greet(p), pi(r, [?(r = bed(p)), visit(r)]), feed(p)])).
proc(listed, pi([a, b], [?(and([door(a, b), ringing(b), a > 1])), say(a), say(b)])).
proc(ranged, pi(r, [4, 3, 2], [?(ringing(r)), say(r)])).
proc(evaluated, [go(3), say(here), ?(impl(busy, here = 1))]).
proc(known, [if(know(bed(zoe)), say(a), say(b)), if(kwhether(busy), say(c), say(d)), if(kwhether(fed(zoe)), say(e), say(f))]).
proc(lazy, [star(go(2)), say(done)]).
proc(past, [go(2), if(done(go(3)), say(a), say(b)), if(done(go(2)), say(c), say(d))]).
proc(guarded, [unset(busy), gexec(neg(busy), [go(2), go(4), go(2)]), say(over)]).
proc(duty, prioritized_interrupts([interrupt(rung_here, answer), interrupt(r, ringing(r), visit(r))])).
proc(watch(R), prioritized_interrupts([interrupt(and(ringing(R), neg(here = R)), go(R))])).
proc(either_watch, pi(r, [?(ringing(r)), watch(r)])).
proc(named, pi(r, [?(ringing(r)), for(x, [4, r], [say(x), say(r)])])).
proc(noted, [??(ringing(2)), say(a), ndet([??(busy), say(b)], say(c))]).
%> run --proc either_watch
%= {"status": "finished", "actions": ["go(2)"]}
%> run --proc named
%= {"status": "finished", "actions": ["say(4)", "say(2)", "say(2)", "say(2)"]}
%> run --proc noted
%= {"status": "finished", "actions": ["say(a)", "say(c)"]}
%> run --proc round
%= {"status": "finished", "actions": ["say(\"Good morning\")", "go(2)", "go(4)", "feed(zoe)", "say(\"Hello\")", "go(2)", "feed(abe)"]}
%> run --proc listed
%= {"status": "finished", "actions": ["say(4)", "say(2)"]}
%> run --proc ranged
%= {"status": "finished", "actions": ["say(3)"]}
%> run --proc evaluated
%= {"status": "finished", "actions": ["go(3)", "say(3)"]}
%> run --proc lazy
%= {"status": "finished", "actions": ["say(done)"]}
%> run --proc past
%= {"status": "finished", "actions": ["go(2)", "say(b)", "say(c)"]}
%> run --proc guarded
%= {"status": "finished", "actions": ["unset(busy)", "go(2)", "go(4)", "go(2)", "say(over)"]}
%> run --proc guarded --events -
%< @2 ring(4)
%= {"status": "finished", "actions": ["unset(busy)", "go(2)", "say(over)"]}
%> run --proc duty
%= {"status": "finished", "actions": ["go(2)", "answer", "go(1)", "go(3)", "answer"]}
%> run --proc duty --events -
%< @2 ring(4)
%= {"status": "finished", "actions": ["go(2)", "answer", "go(1)", "go(3)", "answer", "go(4)", "answer"]}
%> run --proc known
%= {"status": "finished", "actions": ["say(a)", "say(c)", "say(f)"]}
