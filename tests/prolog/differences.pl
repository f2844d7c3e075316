% Where gologc differs on purpose, and what it refuses. No interpreter gives these results.
:- initialization(shell('exit 1')).
rel_fluent(on(L)) :- member(L, [a, b]).
fun_fluent(count).
fun_fluent(luck).
initially(on(a), true).
initially(count, 0).

prim_action(switch(L)) :- member(L, [a, b]).
prim_action(tick).
poss(switch(_), true).
poss(tick, true).
causes_true(switch(L), on(L), true).
causes_val(tick, count, N, N is count + 1).
causes_val(tick, luck, N, true) :- random_between(1, 6, N).
exog_action(fuse(_)).
causes_false(fuse(L), on(L), on(L)).

remember(X) :- assertz(seen(X)).
nat(0).
nat(N) :- nat(M), N is M + 1.
spin :- spin.

proc(all_on, [switch(b), ?(all((l, [a, b]), on(l))), ?(some((l, [b]), on(l)))]).
proc(mend, [while(on(a), ?(wait_exog_action)), switch(a)]).
proc(climb(N), ndet([?(N = 30), tick], pi(m, [?(m is N + 1), climb(m)]))).
proc(storing, ?(remember(a))).
proc(gambling, [tick, ?(luck > 3)]).
proc(endless, pi(n, [?(nat(n)), ?(n > count)])).
proc(spinning, ?(spin)).
proc(growing(N), ndet(tick, growing(s(N)))).
proc(shared, pi(l, conc(switch(l), switch(l)))).
proc(shuffled, rndet(tick, switch(a))).
proc(misspelt, [tick, tock]).
proc(counting, pi(n, [tick, ?(between(0, count, n)), ?(n > 1)])).
prim_action(A) :- exog_action(A).
poss(fuse(_), true).
lamp(a). lamp(b).
proc(twinned, [?(all(l, impl(lamp(l), some(m, and(lamp(m), m \= l))))), ?(neg(all(l, or(neg(lamp(l)), on(l))))), tick]).
others(L, Ms) :- findall(M, (lamp(M), M \= L), Ms).
proc(the_rest, pi(l, [?(on(l)), for(m, others(l), switch(m))])).
proc(swarm, [iconc(switch(b)), tick]).
%> run --proc all_on
%= {"status": "finished", "actions": ["switch(b)"], "stderr": ["read as indigolog-full, since it has rel_fluent"]}
%> run --proc mend --events -
%< fuse(b)
%< ? on(a)
%< fuse(a)
%= {"status": "finished", "actions": ["switch(a)"], "answers": [true]}
%> project --proc '[tick, tick]' --query count
%= {"values": [2], "stderr": ["`luck`, which nothing reads, is left out"]}
%> verify --proc all_on --always 'on(a)'
%= {"exit": 1, "actions": ["fuse(a)"]}
%> run --proc 'search(climb(0))'
%= {"status": "finished", "actions": ["tick"]}
%> run --proc 'search(climb(0))' --max-deepening 20
%= {"exit": 3, "stderr": ["--max-deepening"]}
%> run --proc misspelt
%= {"exit": 1, "actions": ["tick"], "stderr": ["`tock/0` is neither an action nor a procedure", "differences.pl:34:1"]}
%> check --proc storing
%= {"exit": 2, "stderr": ["`assertz/1` cannot be compiled", "differences.pl:19:1", "in a fluent"]}
%> check --proc gambling
%= {"exit": 2, "stderr": ["`random_between/3` cannot be compiled", "differences.pl:15:1", "sensing"]}
%> check --proc endless --max-inferences 100000
%= {"exit": 2, "stderr": ["--max-inferences", "differences.pl:2"]}
%> check --proc spinning --max-inferences 100000
%= {"exit": 2, "stderr": ["--max-inferences", "differences.pl:22:1"]}
%> check --proc 'growing(z)'
%= {"exit": 2, "stderr": ["grow without bound", "differences.pl:31:1"]}
%> check --proc shared
%= {"exit": 2, "stderr": ["`l` is still unbound", "differences.pl:32:1"]}
%> check --proc shuffled
%= {"exit": 2, "stderr": ["`rndet` cannot be compiled", "differences.pl:33:1"]}
%> run --proc nothing
%= {"exit": 2, "stderr": ["no procedure or action matches `nothing`", "all_on, mend"]}
%> run --proc 'climb(0'
%= {"exit": 2, "stderr": ["--proc:1:8"]}
%> check --proc counting
%= {"exit": 2, "stderr": ["`between` would recur more than", "differences.pl:35:1"]}
%> run --proc '[fuse(a), ?(neg(on(a))), switch(b), ?(neg(on(b)))]' --events -
%< fuse_2(b)
%= {"status": "finished", "actions": ["fuse(a)", "switch(b)"], "stderr": ["the event `fuse/1` is called `fuse_2`"]}
%> run --proc twinned
%= {"status": "finished", "actions": ["tick"]}
%> run --proc swarm --dialect indigolog-plain
%= {"status": "finished", "actions": ["tick"], "stderr": ["this `iconc` finishes as soon as it can"]}
%> run --proc the_rest
%= {"status": "finished", "actions": ["switch(b)"]}
