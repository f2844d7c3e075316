% The library predicates. Each goal's solutions for X are shown in their order.
prim_action(show(_)).
poss(show(_), true).
proc(solutions(Group), Steps) :- findall(show(All), (goal(Group, X, Goal), findall(X, Goal, All)), Steps).

small(N) :- N < 3.
double(N, M) :- M is 2 * N.
push(Item, Stack, [Item|Stack]).

goal(control, X, once(member(X, [a, b]))).
goal(control, X, (member(X, [1, 5]), ignore(small(X)))).
goal(control, X, (member(X, [[1, 2], [2, 3]]), forall(member(N, X), small(N)))).
goal(control, X, catch(member(X, [c, d]), _, fail)).
goal(control, X, setof(N, L ^ (member(L, [[3, 1], [1]]), member(N, L)), X)).

goal(numbers, X, between(2, 4, X)).
goal(numbers, X, (member(X, [1, 3, 5]), between(2, 4, X))).
goal(numbers, X, (succ(3, X) ; succ(X, 3) ; succ(X, 0))).
goal(numbers, X, (plus(1, 2, X) ; plus(1, X, 9) ; plus(X, 2, 9))).
goal(numbers, X, (numlist(1, 3, X) ; numlist(3, 1, X))).
goal(numbers, X, (sum_list([1, 2, 4], X) ; sumlist([], X) ; max_list([1, 9, 4], X) ; min_list([5, 2, 4], X))).
goal(numbers, X, (member(Kind, [count, sum(N), max(N), min(N), bag(N), set(N)]), aggregate_all(Kind, member(N, [4, 1, 4]), X))).

goal(lists, X, (length([a, b], X) ; length(X, 2), X = [p, q] ; length([a|X], 1))).
goal(lists, X, memberchk(f(X), [g(1), f(2), f(3)])).
goal(lists, X, (append(X, _, [a, b]) ; append([[a], [], [b, c]], X))).
goal(lists, X, (reverse([a, b, c], X) ; last([d, e], X) ; nextto(a, X, [a, b, a, c]))).
goal(lists, X, (nth0(1, [a, b], X) ; nth1(1, [a, b], X) ; nth1(X, [a, b, a], a))).
goal(lists, X, (select(a, [a, b, a], X) ; selectchk(c, [c, d, c], X))).
goal(lists, X, permutation([1, 2, 3], X)).
goal(lists, X, (flatten([a, [b, [], [c]]], X) ; delete([a, b, a], a, X))).
goal(lists, X, (keysort([b - 1, a - 2, b - 0], Pairs), member(_ - X, Pairs))).
goal(lists, X, (max_member(X, [b, c, a]) ; min_member(X, [b, c, a]))).

goal(sets, X, (subtract([a, b, c], [b], X) ; intersection([a, b, c], [c, a], X) ; union([a, b], [c, a], X))).
goal(sets, X, (member(X, [[a], [a, z]]), subset(X, [b, a]))).
goal(sets, X, list_to_set([b, a, b, c, a], X)).

goal(mapping, X, (include(small, [1, 4, 2], X) ; exclude(small, [1, 4, 2], X))).
goal(mapping, X, (member(X, [[1, 2], [2, 3]]), maplist(small, X))).
goal(mapping, X, (maplist(double, [1, 2], X) ; maplist(plus, [1, 2], [3, 4], X) ; foldl(push, [a, b], [], X))).
goal(mapping, X, (atom_concat(ab, cd, X) ; atom_concat(X, cd, abcd) ; atom_concat(ab, X, abcd))).
%> run --proc 'solutions(control)'
%= {"actions": ["show(`[a]`)", "show(`[1,5]`)", "show(`[[1,2]]`)", "show(`[c,d]`)", "show(`[[1,3]]`)"]}
%> run --proc 'solutions(numbers)'
%= {"actions": ["show(`[2,3,4]`)", "show(`[3]`)", "show(`[4,2]`)", "show(`[3,8,7]`)", "show(`[[1,2,3]]`)", "show(`[7,0,9,2]`)", "show(`[3,9,4,1,[4,1,4],[1,4]]`)"]}
%> run --proc 'solutions(lists)'
%= {"actions": ["show(`[2,[p,q],[]]`)", "show(`[2]`)", "show(`[[],[a],[a,b],[a,b,c]]`)", "show(`[[c,b,a],e,b,c]`)", "show(`[b,a,1,3]`)", "show(`[[b,a],[a,b],[d,c]]`)", "show(`[[1,2,3],[1,3,2],[2,1,3],[2,3,1],[3,1,2],[3,2,1]]`)", "show(`[[a,b,c],[b]]`)", "show(`[2,1,0]`)", "show(`[c,a]`)"]}
%> run --proc 'solutions(sets)'
%= {"actions": ["show(`[[a,c],[a,c],[b,c,a]]`)", "show(`[[a]]`)", "show(`[[b,a,c]]`)"]}
%> run --proc 'solutions(mapping)'
%= {"actions": ["show(`[[1,2],[4]]`)", "show(`[[1,2]]`)", "show(`[[2,4],[4,6],[b,a]]`)", "show(`[abcd,ab,cd]`)"]}
