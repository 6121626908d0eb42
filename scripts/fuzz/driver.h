/* Makes the calls that standard input asks for. `emulator.py` defines the macros, and adds the callers.
 *
 * A caller is compiled C that calls `probe` as if it were the kernel, so the compiler places the arguments.
 * `probe` writes out the argument words, paints the stack with bytes from standard input, calls the kernel with the
 * registers and the stack pointer that it was given, and writes out the stack. It does not keep the result. */

struct request { address caller, kernel, global_pointer; int numbers[MAX_NUMBERS]; };
KEPT struct request request;
KEPT unsigned saved[16];
void probe(void);
int transfer(int file, void *bytes, unsigned size, int system_call);
/* Hides from the compiler that `probe` is called by another type. */
void (*volatile probe_pointer)(void) = probe;

#define TEXT(x) #x
#define NUMBER(x) TEXT(x)
#define SIZES ".equ STACK_BYTES, " NUMBER(STACK_BYTES) "\n.equ ARGUMENT_BYTES, " NUMBER(ARGUMENT_BYTES) "\n"

#ifdef __riscv
enum { READ = 63, EXIT = 93 };
__asm__(SIZES
    ".text\n .globl transfer, probe, kernel_returned\n"
    "transfer: mv a7, a3\n ecall\n ret\n"
    "probe:\n"
    "  la t0, saved\n"
    "  .irp n, 0, 1, 2, 3, 4, 5, 6, 7\n sw a\\n, 4 * \\n(t0)\n .endr\n"
    "  sw ra, 32(t0)\n"
    "  li a7, 64\n li a0, 1\n mv a1, t0\n li a2, 32\n ecall\n"
    "  li a0, 1\n mv a1, sp\n li a2, ARGUMENT_BYTES - 32\n ecall\n"
    "  li a7, 63\n li a0, 0\n li a2, STACK_BYTES\n sub a1, sp, a2\n ecall\n"
    "  .irp n, 0, 1, 2, 3, 4, 5, 6, 7\n lw a\\n, 4 * \\n(t0)\n .endr\n"
    "  la t0, request\n lw gp, 8(t0)\n lw t1, 4(t0)\n jalr t1\n"
    "kernel_returned:\n"
    "  li a7, 64\n li a0, 1\n li a2, STACK_BYTES\n sub a1, sp, a2\n ecall\n"
    "  la t0, saved\n lw ra, 32(t0)\n ret\n");
#else
enum { READ = 3, EXIT = 1 };
__asm__(SIZES
    ".text\n .syntax unified\n .thumb\n .globl transfer, probe, kernel_returned\n"
    ".thumb_func\n transfer: push {r7, lr}\n mov r7, r3\n svc 0\n pop {r7, pc}\n"
    ".thumb_func\n probe:\n"
    "  mov ip, r4\n ldr r4, =saved\n stmia r4!, {r0-r3}\n"
    "  mov r0, ip\n mov r1, lr\n stmia r4!, {r0, r1, r7}\n"
    "  movs r7, #4\n movs r0, #1\n ldr r1, =saved\n movs r2, #16\n svc 0\n"
    "  movs r0, #1\n mov r1, sp\n ldr r2, =ARGUMENT_BYTES - 16\n svc 0\n"
    "  movs r7, #3\n movs r0, #0\n ldr r2, =STACK_BYTES\n mov r1, sp\n subs r1, r1, r2\n svc 0\n"
    "  ldr r0, =request\n ldr r0, [r0, #4]\n mov ip, r0\n"
    "  ldr r4, =saved\n ldmia r4!, {r0-r3}\n ldr r4, [r4]\n blx ip\n"
    "kernel_returned:\n"
    "  movs r7, #4\n movs r0, #1\n ldr r2, =STACK_BYTES\n mov r1, sp\n subs r1, r1, r2\n svc 0\n"
    "  ldr r0, =saved\n ldr r7, [r0, #24]\n ldr r0, [r0, #20]\n bx r0\n"
    ".ltorg\n");
#endif

/* What the kernels' pointer arguments point to. */
KEPT unsigned char buffers[BUFFER_BYTES] __attribute__((aligned(16)));

/* The input is a series of writes to memory, each with its address and size. Address 0 makes the call. */
KEPT void _start(void) {
    struct { void *to; unsigned size; } write;
    while (transfer(0, &write, sizeof write, READ) > 0) {
        if (write.to)
            transfer(0, write.to, write.size, READ);
        else
            ((void (*)(const int *))request.caller)(request.numbers);
    }
    transfer(0, 0, 0, EXIT);
}
