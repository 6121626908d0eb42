% Predicates that try to break the analysis. The prefix of each entry says what is expected of its steps:
% `exact` that the two bounds agree, `bounded` that there is an upper one, and `sound` only that they hold.

:- regtype tree/1.
tree(leaf).
tree(node(L, X, R)) :- tree(L), num(X), tree(R).

app([], Ys, Ys).
app([X|Xs], Ys, [X|Zs]) :- app(Xs, Ys, Zs).

pick([X|_], X).
pick([_|Xs], X) :- pick(Xs, X).

size([], 0).
size([_|Xs], N) :- size(Xs, M), N is M + 1.

down(N) :- N =< 0.
down(N) :- N > 0, M is N - 1, down(M).

:- entry exact_reverse(A, B) : (list(A, num), var(B)).
exact_reverse([], []).
exact_reverse([X|Xs], R) :- exact_reverse(Xs, T), app(T, [X], R).

:- entry exact_accumulate(A, B) : (list(A, num), var(B)).
exact_accumulate(Xs, N) :- onto(Xs, [], Ys), size(Ys, N).
onto([], Ys, Ys).
onto([X|Xs], Acc, Ys) :- onto(Xs, [X|Acc], Ys).

:- entry exact_towers(A, B) : (num(A), var(B)).
exact_towers(N, []) :- N =< 0, !.
exact_towers(N, Moves) :- M is N - 1, exact_towers(M, A), exact_towers(M, B), app(A, [N|B], Moves).

:- entry exact_tree_sum(A, B) : (tree(A), var(B)).
exact_tree_sum(leaf, 0).
exact_tree_sum(node(L, X, R), S) :- exact_tree_sum(L, A), exact_tree_sum(R, B), S is A + X + B.

:- entry exact_in_order(A, B) : (tree(A), var(B)).
exact_in_order(T, N) :- walk(T, [], Xs), size(Xs, N).
walk(leaf, Xs, Xs).
walk(node(L, X, R), Acc, Xs) :- walk(R, Acc, Right), walk(L, [X|Right], Xs).

:- entry exact_mirror(A, B) : (tree(A), var(B)).
exact_mirror(leaf, leaf).
exact_mirror(node(L, X, R), node(B, X, A)) :- exact_mirror(L, A), exact_mirror(R, B).

:- entry exact_filter(A, B) : (list(A, num), var(B)).
exact_filter([], []).
exact_filter([X|Xs], Ys) :- ( X > 2 -> Ys = [X|Zs] ; Ys = Zs ), exact_filter(Xs, Zs).

:- entry exact_between(A, B, C) : (num(A), num(B), var(C)).
exact_between(I, N, []) :- I > N.
exact_between(I, N, [I|Is]) :- I =< N, J is I + 1, exact_between(J, N, Is).

:- entry exact_even(A, B) : (list(A, num), var(B)).
exact_even([], yes).
exact_even([_|Xs], Answer) :- odd(Xs, Answer).
odd([], no).
odd([_|Xs], Answer) :- exact_even(Xs, Answer).

:- entry exact_deal(A, B, C) : (list(A, num), var(B), var(C)).
exact_deal([], [], []).
exact_deal([X|Xs], [X|Odd], Even) :- exact_deal(Xs, Even, Odd).

:- entry exact_greatest(A, B, C) : (list(A, num), num(B), var(C)).
exact_greatest([], M, M).
exact_greatest([X|Xs], M, G) :- ( X > M -> exact_greatest(Xs, X, G) ; exact_greatest(Xs, M, G) ).

:- entry exact_product(A, B, C) : (list(A, num), list(B, num), var(C)).
exact_product([], _, []).
exact_product([X|Xs], Ys, All) :- with(Ys, X, Some), exact_product(Xs, Ys, Others), app(Some, Others, All).
with([], _, []).
with([Y|Ys], X, [[X, Y]|Pairs]) :- with(Ys, X, Pairs).

:- entry bounded_flatten_tree(A, B) : (tree(A), var(B)).
bounded_flatten_tree(leaf, []).
bounded_flatten_tree(node(L, X, R), Xs) :- bounded_flatten_tree(L, A), bounded_flatten_tree(R, B), app(A, [X|B], Xs).

:- entry bounded_tree_sort(A, B) : (list(A, num), var(B)).
bounded_tree_sort([], leaf).
bounded_tree_sort([X|Xs], T) :- bounded_tree_sort(Xs, S), plant(S, X, T).
plant(leaf, X, node(leaf, X, leaf)).
plant(node(L, Y, R), X, node(M, Y, R)) :- X < Y, !, plant(L, X, M).
plant(node(L, Y, R), X, node(L, Y, S)) :- plant(R, X, S).

:- entry bounded_depth(A, B) : (tree(A), var(B)).
bounded_depth(leaf, 0).
bounded_depth(node(L, _, R), D) :- bounded_depth(L, A), bounded_depth(R, B), D is max(A, B) + 1.

:- entry bounded_merge_sort(A, B) : (list(A, num), var(B)).
bounded_merge_sort([], []).
bounded_merge_sort([X], [X]).
bounded_merge_sort([X, Y|Xs], Zs) :-
    exact_deal([X, Y|Xs], A, B), bounded_merge_sort(A, C), bounded_merge_sort(B, D), merged(C, D, Zs).
merged([], Ys, Ys).
merged([X|Xs], [], [X|Xs]).
merged([X|Xs], [Y|Ys], [X|Zs]) :- X =< Y, merged(Xs, [Y|Ys], Zs).
merged([X|Xs], [Y|Ys], [Y|Zs]) :- X > Y, merged([X|Xs], Ys, Zs).

:- entry bounded_each(A) : list(A, list(num)).
bounded_each([]).
bounded_each([Row|Rows]) :- each(Row), bounded_each(Rows).
each([]).
each([N|Ns]) :- down(N), each(Ns).

:- entry bounded_generated(A) : num(A).
bounded_generated(N) :- exact_between(1, N, Ns), each(Ns).

:- entry bounded_splits(A, B, C) : (list(A, num), var(B), var(C)).
bounded_splits(Xs, Front, N) :- app(Front, Back, Xs), size(Back, N).

:- entry bounded_subset(A, B) : (list(A, num), var(B)).
bounded_subset([], []).
bounded_subset([X|Xs], [X|Ys]) :- bounded_subset(Xs, Ys).
bounded_subset([_|Xs], Ys) :- bounded_subset(Xs, Ys).

:- entry bounded_late_cut(A, B) : (list(A, num), var(B)).
bounded_late_cut(Xs, X) :- pick(Xs, X), down(X), X < 1, !, size(Xs, _).
bounded_late_cut(Xs, N) :- size(Xs, N), down(N).

:- entry bounded_unique(A, B) : (list(A, num), var(B)).
bounded_unique([], []).
bounded_unique([X|Xs], [X|Ys]) :- \+ pick(Xs, X), !, bounded_unique(Xs, Ys).
bounded_unique([_|Xs], Ys) :- bounded_unique(Xs, Ys).

:- entry bounded_cut_in_branch(A, B) : (list(A, num), var(B)).
bounded_cut_in_branch(Xs, X) :- pick(Xs, X), ( X > 3, ! ; X > 5 ), X > 4.
bounded_cut_in_branch(Xs, N) :- size(Xs, N).

:- entry bounded_partly_bound(A, B) : (list(A, num), var(B)).
bounded_partly_bound(Xs, X) :- app(_, [X, 3|_], Xs), size(Xs, _).

:- entry bounded_aliased(A, B) : (list(A, num), var(B)).
bounded_aliased(Xs, Half) :- app(Half, Half, Xs).

:- entry bounded_halving(A, B) : (num(A), var(B)).
bounded_halving(N, 0) :- N =< 1.
bounded_halving(N, L) :- N > 1, H is N // 2, bounded_halving(H, K), L is K + 1.

:- entry bounded_fibonacci(A, B) : (num(A), var(B)).
bounded_fibonacci(0, 0).
bounded_fibonacci(1, 1).
bounded_fibonacci(N, F) :- N > 1, A is N - 1, B is N - 2, bounded_fibonacci(A, G), bounded_fibonacci(B, H), F is G + H.

:- entry bounded_states(A) : list(A, atm).
bounded_states([]).
bounded_states([red|Cs]) :- bounded_states(Cs).
bounded_states([C|Cs]) :- C \== red, waiting(Cs).
waiting([green|Cs]) :- waiting(Cs).
waiting([red|Cs]) :- bounded_states(Cs).

:- entry sound_past_its_base(A) : num(A).
sound_past_its_base(0) :- !.
sound_past_its_base(N) :- M is N - 1, sound_past_its_base(M).

:- entry sound_endless_for_some(A) : list(A, num).
sound_endless_for_some([X|_]) :- ( X > 5 -> forever(X, Y), down(Y) ; true ).
forever(X, Y) :- forever(X, Z), Y is Z + 1.

:- entry sound_missed_cut(A, B) : (list(A, num), var(B)).
sound_missed_cut(Xs, X) :- first_or_walk(Xs, [X]).
first_or_walk(_, []) :- !.
first_or_walk(Xs, [N]) :- size(Xs, N).

:- entry sound_permutation(A, B) : (list(A, num), var(B)).
sound_permutation([], []).
sound_permutation(Xs, [X|Ys]) :- without(Xs, X, Rest), sound_permutation(Rest, Ys).
without([X|Xs], X, Xs).
without([Y|Xs], X, [Y|Ys]) :- without(Xs, X, Ys).

:- entry sound_unbound(A, B) : (num(A), var(B)).
sound_unbound(N, [_|Xs]) :- N > 0, M is N - 1, sound_unbound(M, Xs).
sound_unbound(0, []).
