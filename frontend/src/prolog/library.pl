% The library predicates that programs may use. A user's own definition replaces one.

once(Goal) :- call(Goal), !.
ignore(Goal) :- (call(Goal) -> true ; true).
forall(Range, Goal) :- \+ (call(Range), \+ call(Goal)).
catch(Goal, _, _) :- call(Goal).
_ ^ Goal :- call(Goal).
otherwise.

between(Low, High, N) :- nonvar(N), !, N >= Low, N =< High.
between(Low, High, N) :- Low =< High, (N = Low ; Next is Low + 1, between(Next, High, N)).
succ(A, B) :- (var(A) -> B > 0, A is B - 1 ; B is A + 1).
plus(A, B, C) :- (var(A) -> A is C - B ; var(B) -> B is C - A ; C is A + B).
numlist(Low, High, List) :- Low =< High, findall(N, between(Low, High, N), List).

'$length'(List, Seen, N) :- nonvar(N), Seen >= N, !, Seen =:= N, List = [].
'$length'([], N, N).
'$length'([_|Rest], Seen, N) :- More is Seen + 1, '$length'(Rest, More, N).

member(Item, [First|Rest]) :- (Item = First ; member(Item, Rest)).
memberchk(Item, List) :- member(Item, List), !.
append([], Back, Back).
append([Item|Front], Back, [Item|Both]) :- append(Front, Back, Both).
append([], []).
append([List|Lists], All) :- append(List, Rest, All), append(Lists, Rest).
reverse(List, Reversed) :- '$onto'(List, [], Reversed).
'$onto'([], Stack, Stack).
'$onto'([Item|Rest], Stack, Result) :- '$onto'(Rest, [Item|Stack], Result).
last(List, Item) :- append(_, [Item], List).
nextto(A, B, List) :- append(_, [A, B|_], List).
nth0(N, List, Item) :- '$nth'(List, 0, N, Item).
nth1(N, List, Item) :- '$nth'(List, 1, N, Item).
'$nth'([First|Rest], At, N, Item) :- (N = At, Item = First ; N \== At, Next is At + 1, '$nth'(Rest, Next, N, Item)).
select(Item, [Item|Rest], Rest).
select(Item, [Other|List], [Other|Rest]) :- select(Item, List, Rest).
selectchk(Item, List, Rest) :- select(Item, List, Rest), !.
permutation([], []).
permutation(List, [First|Others]) :- select(First, List, Rest), permutation(Rest, Others).
delete(List, Item, Rest) :- exclude('$unifies'(Item), List, Rest).
'$unifies'(A, B) :- \+ A \= B.
'$among'(List, Item) :- memberchk(Item, List).
subtract(List, Others, Rest) :- exclude('$among'(Others), List, Rest).
intersection(List, Others, Common) :- include('$among'(Others), List, Common).
union(List, Others, Both) :- subtract(List, Others, Own), append(Own, Others, Both).
subset(List, Others) :- maplist('$among'(Others), List).
list_to_set([], []).
list_to_set([Item|List], [Item|Set]) :- exclude(==(Item), List, Rest), list_to_set(Rest, Set).
flatten(Tree, List) :- findall(Leaf, '$leaf'(Tree, Leaf), List).
'$leaf'(Tree, Leaf) :- (is_list(Tree) -> member(Part, Tree), '$leaf'(Part, Leaf) ; Leaf = Tree).
keysort(Pairs, Sorted) :-
    findall(Key - N - Value, nth0(N, Pairs, Key - Value), Numbered), msort(Numbered, InOrder),
    findall(Key - Value, member(Key - _ - Value, InOrder), Sorted).

include(_, [], []).
include(Test, [Item|List], Kept) :- (call(Test, Item) -> Kept = [Item|Rest] ; Kept = Rest), include(Test, List, Rest).
exclude(_, [], []).
exclude(Test, [Item|List], Kept) :- (call(Test, Item) -> Kept = Rest ; Kept = [Item|Rest]), exclude(Test, List, Rest).
maplist(_, []).
maplist(Goal, [A|As]) :- call(Goal, A), maplist(Goal, As).
maplist(_, [], []).
maplist(Goal, [A|As], [B|Bs]) :- call(Goal, A, B), maplist(Goal, As, Bs).
maplist(_, [], [], []).
maplist(Goal, [A|As], [B|Bs], [C|Cs]) :- call(Goal, A, B, C), maplist(Goal, As, Bs, Cs).
foldl(_, [], Total, Total).
foldl(Goal, [Item|Rest], SoFar, Total) :- call(Goal, Item, SoFar, Next), foldl(Goal, Rest, Next, Total).

'$combine'(Operator, Item, SoFar, Next) :- Term =.. [Operator, SoFar, Item], Next is Term.
sum_list(List, Sum) :- foldl('$combine'(+), List, 0, Sum).
sumlist(List, Sum) :- sum_list(List, Sum).
max_list([First|Rest], Max) :- foldl('$combine'(max), Rest, First, Max).
min_list([First|Rest], Min) :- foldl('$combine'(min), Rest, First, Min).
max_member(Max, List) :- msort(List, Sorted), last(Sorted, Max).
min_member(Min, List) :- msort(List, [Min|_]).
aggregate_all(count, Goal, Count) :- findall(x, Goal, All), length(All, Count).
aggregate_all(sum(N), Goal, Sum) :- findall(N, Goal, All), sum_list(All, Sum).
aggregate_all(max(N), Goal, Max) :- findall(N, Goal, All), max_list(All, Max).
aggregate_all(min(N), Goal, Min) :- findall(N, Goal, All), min_list(All, Min).
aggregate_all(bag(Item), Goal, All) :- findall(Item, Goal, All).
aggregate_all(set(Item), Goal, Set) :- findall(Item, Goal, All), sort(All, Set).
atom_concat(Front, Back, Whole) :-
    nonvar(Whole), !, atom_chars(Whole, Letters), append(First, Last, Letters),
    atom_chars(A, First), atom_chars(B, Last), A = Front, B = Back.
atom_concat(Front, Back, Whole) :- atomic_list_concat([Front, Back], Whole).
