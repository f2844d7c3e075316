% DTGolog: outcomes with arguments, probabilities that depend on the situation, and a reward in the first one.
:- discontiguous bank/2, tired/1.

agentAction(row(_)).
agentAction(rest).
nondetActions(row(To), _, [arrive(To), drift(To)]).
senseCondition(arrive(To), bank(To)).
senseCondition(drift(To), -bank(To)).

prob(arrive(_), P, S) :- (tired(S) -> P = 0.4 ; P = 0.8).
prob(drift(To), P, S) :- prob(arrive(To), Q, S), P is 1 - Q.
poss(arrive(To), S) :- \+ bank(To, S).
poss(drift(To), _) :- To \= reef.
poss(rest, _).

bank(B, do(A, S)) :- A = arrive(B) ; \+ A = arrive(_), bank(B, S).
bank(home, s0).
tired(do(A, _)) :- A \= rest.
restoreSitArg(bank(B), S, bank(B, S)).
restoreSitArg(tired, S, tired(S)).

worth(home, 0). worth(isle, 5). worth(port, 5). worth(reef, 9).
reward(1, s0).
reward(R, do(A, _)) :- (A = arrive(B) -> worth(B, R) ; A = rest -> R = -0.5 ; R = -1).

proc(tie, row(isle) # row(port)).
proc(tour, row(isle) : (rest # nil) : row(port)).
proc(best, pickBest(b, [isle, reef, port], row(b))).
proc(persist, while(-bank(isle), row(isle) # rest : row(isle))).
proc(careful, row(isle) : if(bank(isle), rest, stop)).
proc(there_or_back, row(isle) : pi(here, ?(bank(here)) : pickBest(b, [here, port], row(b)))).
%> policy --proc there_or_back --horizon 3
%= {"first": "row(isle)", "success": 1.0}
%> policy --proc tie --horizon 3
%= {"value": 4.8, "success": 1.0, "first": "row(port)"}
%> policy --proc tour --horizon 5
%= {"value": 8.1, "success": 1.0, "first": "row(isle)"}
%> policy --proc best --horizon 3
%= {"value": 8.2, "success": 0.8, "first": "row(reef)"}
%> policy --proc persist --horizon 5
%= {"value": 5.592, "success": 1.0, "first": "row(isle)"}
%> policy --proc careful --horizon 4
%= {"value": 4.4, "success": 0.8, "first": "row(isle)"}
