// Loops that only their annotations limit. `few` is 2 to 4; `many`, `n` and the length of `s` are 3 to 9.
// A function named bounded_... must get an upper bound, and one named sound_... may.

#define KERNEL(name) void name(int n, const char *s)
#define APART __attribute__((noinline))
#define MANY 9

volatile int sink, few, many, fault;
int inner, outer;

APART int inner_goes_on(void) { return ++inner < many || (inner = 0); }
APART int outer_goes_on(void) { return ++outer < few || (outer = 0); }

KERNEL(bounded_polling) {
#pragma loopbound min 3 max MANY
    for (int i = 0; i < many; i++)
        sink = i;
}

// Each test has two branches, which are no sign of unrolling.
KERNEL(bounded_wide_test) {
#pragma loopbound min 3 max MANY
    for (long long i = 0; i < many; i++)
        sink = 4;
}

KERNEL(bounded_two_tests) {
    int i = 0;
#pragma loopbound min 3 max MANY
    while (many != 77 && many != 99 && many != i) {
        sink = 5;
        i++;
    }
}

KERNEL(bounded_unrolled) {
    int limit = many;
#pragma loopbound min 3 max MANY
    for (int i = 0; i < limit; i++)
        sink = i;
}

KERNEL(bounded_by_argument) {
#pragma loopbound min n max n
    for (int i = 0; i < many; i++)
        sink = -i;
}

KERNEL(bounded_by_string) {
#pragma loopbound max strlen(s) + 1
    for (int i = 0; i < many; i++)
        sink = 2 * i;
}

// Both loops begin at one instruction.
KERNEL(bounded_merged) {
#pragma loopbound min 2 max 4
    do {
#pragma loopbound min 3 max 9
        do {
            sink = 1;
        } while (inner_goes_on());
    } while (outer_goes_on());
}

KERNEL(sound_merged_with_unannotated_outer) {
    do {
#pragma loopbound min 3 max 9
        do {
            sink = 2;
        } while (inner_goes_on());
    } while (outer_goes_on());
}

KERNEL(sound_merged_with_unannotated_inner) {
#pragma loopbound min 2 max 4
    do {
        do {
            sink = 3;
        } while (inner_goes_on());
    } while (outer_goes_on());
}

// The outer loop has no instruction of its own.
KERNEL(sound_silent_outer) {
    for (;;) {
#pragma loopbound min 1 max 9
        do {
            if (++outer == few * many)
                return;
        } while (inner_goes_on());
    }
}

KERNEL(sound_tail_recursion) {
#pragma loopbound min 1 max 9
    do {
        if (++outer == few * many)
            return;
    } while (inner_goes_on());
    sound_tail_recursion(n, s);
}

// Once inlined and unrolled, the helper's lines are all that the caller's loop has.
static inline __attribute__((always_inline)) int twice(void) {
#pragma loopbound min 1 max 2
    for (int i = 0; i < 2; i++)
        if (++outer == 8 * many)
            return 0;
    return 1;
}

KERNEL(sound_unrolled_in_caller) {
    while (twice())
        ;
}

static inline __attribute__((always_inline)) void drain(void) {
#pragma loopbound min 3 max 9
    for (int i = 0; i < many; i++)
        sink = i;
}

KERNEL(bounded_inlined) {
    drain();
#pragma loopbound min 2 max 4
    for (int i = 0; i < few; i++)
        drain();
}

// The first pass is peeled, and leaves no code.
KERNEL(bounded_peeled) {
    int first = 1;
#pragma loopbound min 3 max 9
    for (int i = 0; first || i < many; i++) {
        if (!first)
            sink = i;
        first = 0;
    }
}

APART void fill(int count) {
#pragma loopbound min 3 max 9
    for (int i = 0; i < count; i++)
        sink = i;
}

APART void fill_too(int count) {
    fill(count);
    sink = 0;
}

KERNEL(bounded_unknown_argument) {
    fill_too(many);
}

// The count is known here, and so is believed.
KERNEL(bounded_known_argument) {
    fill_too(100);
}

APART void cheap(void) { sink = 1; }
APART void dear(void) { fill(20); sink = 2; }
void (*volatile handlers[2])(void) = {cheap, dear};

KERNEL(bounded_indirect) {
#pragma calltargets cheap, dear
    handlers[few > 2]();
    sink = 0;
}

KERNEL(bounded_indirect_in_tail) {
#pragma calltargets cheap, dear
    handlers[few > 2]();
}

// A compiler makes one call of the two.
KERNEL(sound_indirect_merged) {
    if (few > 2) {
        handlers[1]();
    } else {
#pragma calltargets cheap
        handlers[0]();
    }
    sink = 0;
}

#pragma errorpath
APART void complain(void) {
    while (fault)
        sink = 1;
}

KERNEL(bounded_without_errors) {
    if (fault)
        complain();
    sink = 0;
}
