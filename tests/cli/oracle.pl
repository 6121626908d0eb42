% Holds what joulebound says of a program against real runs of it, on seeded random inputs.
%
%     swipl oracle.pl -- PROGRAM RESULTS
%
% For each predicate that has an entry, it prints whether the bounds on steps were exact, bounded
% or open. Whatever is contradicted ends the run with an error.

:- initialization(main, main).
:- op(1150, fx, [pred, regtype, entry, dynamic]), op(1150, xfx, pred), op(975, xfx, =>), op(550, xfy, :).
:- set_prolog_flag(prefer_rationals, true).
:- dynamic(rule/2).

main([Program, Results]) :-
    read_file_to_terms(Program, Terms, [module(user)]),
    forall(member(Term, Terms), remember(Term)),
    read_file_to_terms(Results, Written, [module(user)]),
    mapsubterms(evaluable, Written, Stated),
    forall(member((:- entry Head : Types), Terms), hold(Head, Types, Stated)).

evaluable(Decimal, Exact) :- float(Decimal), Exact is rationalize(Decimal).
evaluable(log(Base, X), log(Y) / log(Base) + 1.0e-9) :- mapsubterms(evaluable, X, Y).

remember((:- _)) :- !.
remember((Head :- Body)) :- !, assertz(rule(Head, Body)).
remember(Head) :- assertz(rule(Head, true)).

hold(Head, Types, Stated) :-
    set_random(seed(1)),
    findall(Grade, (between(1, 40, Round), once(graded(Head, Types, Stated, Round, Grade))), Grades),
    length(Grades, 40),
    member(Worst, [open, bounded, exact]), memberchk(Worst, Grades), !,
    functor(Head, Name, _),
    format("~w ~w~n", [Name, Worst]).

% Every other round, the sizes are only said to lie in a range.
graded(Head, Types, Stated, Round, Grade) :-
    comma_list(Types, Goals),
    maplist(generate, Goals),
    Slack is Round mod 2 * random(3),
    findall(Head-Post-Props, (member((:- true pred Body), Stated), applies(Body, Head, Goals, Slack, Post, Props)), Pieces),
    require(Pieces = [Head-Post-Props], pieces(Head, Pieces)),
    memberchk(resource(steps, Lower, Upper), Props),
    steps(ignore(solve(Head)), First),
    steps(findall(Head-Post, solve(Head), Answers), All, Answers),
    require((First == endless ; Lower =< First), lower(Head, Lower, First)),
    require((Upper == inf ; All == endless, Upper > 20000 ; All \== endless, All =< Upper), upper(Head, Upper, All)),
    forall((All \== endless, member(_-Kept, Answers), member(Goal, Kept)), require(keeps(Goal), broken(Head, Goal))),
    require((All == endless ; \+ memberchk(not_fails, Props) ; Answers = [_|_]), fails(Head)),
    require((All == endless ; \+ memberchk(is_det, Props) ; Answers \= [_, _|_]), repeats(Head)),
    (Upper == inf -> Grade = open ; (Slack > 0 ; Lower =:= Upper) -> Grade = exact ; Grade = bounded).

require(Goal, _) :- call(Goal), !.
require(_, Why) :- print_message(error, format("~q", [Why])), halt(1).

applies((Head : Pre => Post + Props), Head, Types, Slack, Posts, Properties) :- !,
    applies(Head : Pre + Props, Head, Types, Slack, _, Properties),
    comma_list(Post, Posts).
applies(Head : Pre + Props, Head, Types, Slack, [], Properties) :-
    comma_list(Pre, Goals),
    append(Said, Rest, Goals), Said == Types,
    maplist(meets(Slack), Rest),
    comma_list(Props, Properties).

generate(var(_)).
generate(num(N)) :- random_between(-2, 7, N).
generate(atm(A)) :- random_member(A, [red, green, blue]).
generate(list(List, Type)) :- random_between(0, 5, Length), length(List, Length), maplist(element(Type), List).
generate(tree(Tree)) :- random_between(0, 6, Nodes), tree_of(Nodes, Tree).

element(Type, Element) :- Type =.. [Name|Parameters], Goal =.. [Name, Element|Parameters], generate(Goal).

tree_of(0, leaf) :- !.
tree_of(Nodes, node(Left, N, Right)) :-
    Some is random(Nodes), Others is Nodes - Some - 1,
    tree_of(Some, Left), generate(num(N)), tree_of(Others, Right).

meets(Slack, rsize(Term, Schema)) :- !, name_sizes(Slack, [Term], Schema).
meets(_, Condition) :- call(Condition).

name_sizes(Slack, Terms, Schema) :-
    layer(Terms, Schema, Sizes, Least, Most, Inner),
    (Sizes == [] -> Low = 0, High = 0 ; min_list(Sizes, Low), max_list(Sizes, High)),
    (functor(Schema, num, _) -> Least is Low - Slack ; Least is max(0, Low - Slack)),
    Most is High + Slack,
    (Inner = Elements-Next -> name_sizes(Slack, Elements, Next) ; true).

layer(Terms, Schema, Sizes, Least, Most, Inner) :-
    Schema =.. [Kind, Least, Most|Rest],
    (Kind == num -> Sizes = Terms ; maplist(elements, Terms, Lists), maplist(length, Lists, Sizes), append(Lists, All)),
    (Rest = [Next], nonvar(Next) -> Inner = All-Next ; Inner = none).

elements(node(Left, N, Right), [N|All]) :- !, elements(Left, Some), elements(Right, Others), append(Some, Others, All).
elements(Term, List) :- (is_list(Term) -> List = Term ; List = []).

keeps(rsize(Term, Schema)) :- !, within([Term], Schema).
keeps(Goal) :- Goal =.. [Name, Term|Parameters], Type =.. [Name|Parameters], has_type(Type, Term).

within(Terms, Schema) :-
    layer(Terms, Schema, Sizes, Least, Most, Inner),
    forall(member(Size, Sizes), ((var(Least) ; Least =< Size), (var(Most) ; Size =< Most))),
    (Inner = Elements-Next -> within(Elements, Next) ; true).

has_type(num, Term) :- integer(Term).
has_type(atm, Term) :- atom(Term) ; Term == [].
has_type(gnd, Term) :- ground(Term).
has_type(list, Term) :- is_list(Term).
has_type(list(Type), Term) :- is_list(Term), maplist(has_type(Type), Term).
has_type(tree, Term) :- Term == leaf ; Term = node(Left, N, Right), has_type(tree, Left), integer(N), has_type(tree, Right).

steps(Goal, Count) :- steps(\+ \+ Goal, Count, _).
steps(Goal, Count, Answers) :-
    flag(steps, _, 0),
    catch((Goal, flag(steps, Count, Count)), endless, (Count = endless, Answers = [])).

solve(Goal) :-
    prolog_current_choice(Choice),
    rule(Goal, Body),
    comma_list(Body, Goals),
    opening(Goals, Rest),
    flag(steps, Count, Count + 1),
    (Count > 20000 -> throw(endless) ; true),
    maplist(run(Choice), Rest).

opening([Goal|Goals], Rest) :- functor(Goal, Name, 2), memberchk(Name, [<, >, =<, >=, =:=, =\=]), !, Goal, opening(Goals, Rest).
opening(Rest, Rest).

run(Choice, !) :- !, prolog_cut_to(Choice).
run(Choice, (A, B)) :- !, run(Choice, A), run(Choice, B).
run(Choice, (If -> Then ; Else)) :- !, (run(Choice, If) -> run(Choice, Then) ; run(Choice, Else)).
run(Choice, (If -> Then)) :- !, (run(Choice, If) -> run(Choice, Then)).
run(Choice, (A ; B)) :- !, (run(Choice, A) ; run(Choice, B)).
run(Choice, \+ Goal) :- !, \+ run(Choice, Goal).
run(_, Goal) :- functor(Goal, Name, Arity), functor(Any, Name, Arity), (\+ \+ rule(Any, _) -> solve(Goal) ; Goal).
