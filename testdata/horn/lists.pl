:- module(lists, [append/3, fact/2], [assertions]).

:- pred append(A, B, C) : (list(A, num), list(B, num), var(C))
   => (list(C, num),
       rsize(A, list(ALb, AUb, num(ANl, ANu))), rsize(B, list(BLb, BUb, num(BNl, BNu))),
       rsize(C, list(ALb+BLb, AUb+BUb, num(min(ANl, BNl), max(ANu, BNu)))))
    + resource(steps, ALb+1, AUb+1).

append([], Ys, Ys).
append([X|Xs], Ys, [X|Zs]) :- append(Xs, Ys, Zs).

:- check pred fact(N, F) : (num(N), var(F))
   => (num(N), num(F), rsize(N, num(Nmin, Nmax)), rsize(F, num(Fmin, Fmax)))
    + resource(steps, Nmin+1, Nmax+1).

fact(N, 1) :- N =< 0.
fact(N, F) :- N > 0, M is N - 1, fact(M, G), F is N * G.
