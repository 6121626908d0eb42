% Sends every reading in a tree. How many readings fit in the energy budget?

:- regtype tree/1.
tree(leaf).
tree(node(Left, Reading, Right)) :- tree(Left), num(Reading), tree(Right).

:- trust pred send(Reading) : num(Reading) + resource(energy, 40, 55).

:- check pred report(T) : (tree(T), rsize(T, tree(Least, Most))) + resource(energy, 0, 1000).

report(leaf).
report(node(Left, Reading, Right)) :- report(Left), send(Reading), report(Right).
