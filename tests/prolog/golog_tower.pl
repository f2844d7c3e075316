% Recursion over a fluent, and the order of solutions when each is followed by a choice.
:- discontiguous on/3.

block(a). block(b). block(c). block(d).
primitive_action(lift(X)) :- block(X).
primitive_action(say(_)).
poss(lift(X), S) :- on(X, _, S), \+ on(_, X, S).
poss(say(_), _).

on(X, Y, do(A, S)) :- on(X, Y, S), A \= lift(X).
on(a, b, s0). on(b, c, s0). on(c, d, s0).

above(X, Y, S) :- on(X, Y, S).
above(X, Y, S) :- on(X, Z, S), above(Z, Y, S).
height(X, H, S) :- (on(X, Y, S) -> height(Y, Below, S), H is Below + 1 ; H = 0).
state(K, S) :- block(X), (on(_, X, S) -> K = covered ; K = clear).
first_state(K, S) :- state(K, S), !.

restoreSitArg(above(X, Y), S, above(X, Y, S)).
restoreSitArg(height(X, H), S, height(X, H, S)).
restoreSitArg(state(K), S, state(K, S)).
restoreSitArg(first_state(K), S, first_state(K, S)).

proc(free(Y), while(some(x, block(x) & above(x, Y)), pi(x, lift(x)))).
proc(measure, pi(h, ?(height(a, h)) : say(h)) : lift(a) : pi(h, ?(height(b, h)) : say(h))).
%> run --proc 'free(d)'
%= {"status": "finished", "actions": ["lift(a)", "lift(b)", "lift(c)"]}
%> run --proc measure
%= {"status": "finished", "actions": ["say(3)", "lift(a)", "say(2)"]}
%> run --proc 'pi(k, ?(state(k)) : say(k))'
%= {"status": "finished", "actions": ["say(clear)"]}
%> solve --all --proc 'pi(k, ?(first_state(k)) : say(k))'
%= {"executions": [["say(clear)"]]}
