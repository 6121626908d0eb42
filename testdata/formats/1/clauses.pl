:- integers(words).

:- entry send(Block, Block_count, Out) : (pointer(Block), int32(Block_count), var(Out)).
:- check pred send(Block, Block_count, Out)
   : (pointer(Block), int32(Block_count), var(Out), rsize(Block_count, num(Block_count, Block_count)), 1 =< Block_count, Block_count =< 100)
   + resource(instructions, 0, 200).
:- true pred send(Block, Block_count, Out)
   : (pointer(Block), int32(Block_count), var(Out), rsize(Block_count, num(Block_count, Block_count)), Block_count =< 0)
   + resource(instructions, 3, 3).
:- true pred send(Block, Block_count, Out)
   : (pointer(Block), int32(Block_count), var(Out), rsize(Block_count, num(Block_count, Block_count)), 1 =< Block_count)
   + resource(instructions, 4*Block_count + 5, 4*Block_count + 5).
:- true pred send(Block, Block_count, Out)
   : (pointer(Block), int32(Block_count), var(Out), rsize(Block_count, num(Block_count, Block_count)), Block_count =< 0)
   + resource(cycles, 7, 7).
:- true pred send(Block, Block_count, Out)
   : (pointer(Block), int32(Block_count), var(Out), rsize(Block_count, num(Block_count, Block_count)), 1 =< Block_count)
   + resource(cycles, 8*Block_count + 5, 8*Block_count + 5).
:- assumes(send/3, 'memory that is not declared volatile is changed only by the code that is analysed').
:- assumes(send/3, 'what is written through one pointer or global is not a size that is read through another').
send(Block, Block_count, Out) :-
    send_0(Block, Block_count, Out).

:- mode send_0(+, +, -).
% resource(instructions, 3, 3) for block->count <= 0
% resource(instructions, 4*block->count + 5, 4*block->count + 5) for 1 <= block->count
% resource(cycles, 7, 7) for block->count <= 0
% resource(cycles, 8*block->count + 5, 8*block->count + 5) for 1 <= block->count
send_0(A0, At_a0_0x4, Out) :-  % sum.c:5
    lw(At_a0_0x4, A1),
    send_1(A0, A1, At_a0_0x4, Out).

:- mode send_1(+, +, +, -).
% resource(instructions, 2, 2) for block->count <= 0
% resource(instructions, 4*block->count + 4, 4*block->count + 4) for 1 <= block->count
% resource(cycles, 5, 5) for block->count <= 0
% resource(cycles, 8*block->count + 3, 8*block->count + 3) for 1 <= block->count
send_1(A0, A1, At_a0_0x4, Out) :-  % sum.c:5
    0 >= A1,
    bge,
    send_4(Out).
send_1(A0, A1, At_a0_0x4, Out) :-  % sum.c:5
    0 < A1,
    bge_2,
    addi(0, A1_2),
    lui(69632, A2),
    send_2(A0, A1_2, A2, At_a0_0x4, Out).

:- mode send_2(+, +, +, +, -).
% resource(instructions, 4*block->count + 1, 4*block->count + 1) for 1 <= block->count
% resource(cycles, 8*block->count, 8*block->count) for 1 <= block->count
send_2(A0, A1, A2, At_a0_0x4, Out) :-  % sum.c:5
    sw(A1, A2),
    lw(At_a0_0x4, A3),
    addi_2(A1, 1, A1_2),
    send_3(A0, A1_2, A2, A3, At_a0_0x4, Out).

:- mode send_3(+, +, +, +, +, -).
% resource(instructions, 1, 1) for passes(send_2) < block->count
% resource(cycles, 3, 3) for passes(send_2) + 2 <= block->count
% resource(cycles, 1, 1) for block->count == passes(send_2) + 1
send_3(A0, A1, A2, A3, At_a0_0x4, Out) :-  % sum.c:5
    A1 < A3,
    blt,
    send_2(A0, A1, A2, At_a0_0x4, Out).
send_3(A0, A1, A2, A3, At_a0_0x4, Out) :-  % sum.c:5
    A1 >= A3,
    blt_2,
    send_4(Out).

:- mode send_4(-).
% resource(instructions, 1, 1)
% resource(cycles, 2, 2)
send_4(any) :-  % sum.c:6
    jalr.

% The model ibex

:- trust pred lw(A, B) + (resource(instructions, 1, 1), resource(cycles, 2, 2)).
lw(A, B) :- B is A.
:- trust pred bge + (resource(instructions, 1, 1), resource(cycles, 3, 3)).
bge.
:- trust pred bge_2 + (resource(instructions, 1, 1), resource(cycles, 1, 1)).
bge_2.
:- trust pred addi(A, B) + (resource(instructions, 1, 1), resource(cycles, 1, 1)).
addi(A, B) :- B is A.
:- trust pred lui(A, B) + (resource(instructions, 1, 1), resource(cycles, 1, 1)).
lui(A, B) :- B is A.
:- trust pred sw(A, B) + (resource(instructions, 1, 1), resource(cycles, 2, 2)).
sw(A, B).
:- trust pred addi_2(A, B, C) + (resource(instructions, 1, 1), resource(cycles, 1, 1)).
addi_2(A, B, C) :- C is A + B.
:- trust pred blt + (resource(instructions, 1, 1), resource(cycles, 3, 3)).
blt.
:- trust pred blt_2 + (resource(instructions, 1, 1), resource(cycles, 1, 1)).
blt_2.
:- trust pred jalr + (resource(instructions, 1, 1), resource(cycles, 2, 2)).
jalr.
