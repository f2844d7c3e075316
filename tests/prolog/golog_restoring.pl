% Later ports of Reiter's interpreter call restoreSitArg `restore_situation`.
primitive_action(flip).
primitive_action(read).
poss(flip, _).
poss(read, _).

lit(do(A, S)) :- A = flip, \+ lit(S) ; A \= flip, lit(S).
restore_situation(lit, S, lit(S)).

proc(study, star(flip) : ?(lit) : read : if(lit, flip, read)).
%> solve --proc study
%= {"actions": ["flip", "read", "flip"]}
