// int fact(int n) { return n <= 0 ? 1 : n * fact(n - 1); }
//
// Written with the instructions of the factorial whose energy Liqat et al. measured (LOPSTR 2013):
// 13 for each level, and 8 for the last call.

#pragma check fact(N) : (0 <= N) ==> (13*N + 8 <= instructions && instructions <= 13*N + 8)

    .text
    .globl fact
fact:
    entsp 2
    stw   r0, sp[1]
    ldw   r1, sp[1]
    ldc   r0, 0
    lss   r0, r0, r1
    bf    r0, .Lbase
    bu    .Lstep
.Lstep:
    ldw   r0, sp[1]
    sub   r0, r0, 1
    bl    fact
    ldw   r1, sp[1]
    mul   r0, r1, r0
    retsp 2
.Lbase:
    mkmsk r0, 1
    retsp 2
