// Shapes whose blocks the back end merges or copies. The prefixes are those of loops.c.
#define NOINLINE __attribute__((noinline))
#define KERNEL(name) NOINLINE unsigned name(int n, unsigned m, unsigned char c, const int *p)
#define WORK sink = 1, sink = 2, sink = 3, sink = 4, sink = 5

volatile unsigned sink, other;

NOINLINE void pulse(int times) { for (int i = 0; i < times; i++) sink = i; }

KERNEL(sound_equal_cases) {
    switch (c) { case 1: WORK; break; case 2: other = 1; WORK; break; case 3: WORK; break; case 7: other = 2; break; }
    other = 9;
    return 0;
}
KERNEL(sound_equal_ends) {
    for (int i = 0; i < n; i++) if (i == c) { other = m; WORK; } else if (i > 3) { pulse(2); WORK; }
    return 0;
}
KERNEL(sound_equal_calls) { if (c > 4) other = 1, pulse(n); else if (c > 1) other = m, pulse(n); return 0; }
KERNEL(sound_first_pass_apart) { int i = 0; if (n > 0) { WORK; while (++i < n) WORK; } return 0; }
KERNEL(sound_two_ways_into_a_short_block) { if (c == 2 || m > 5) sink = 1; if (n > 1 && (c & 1)) sink = 2; return m; }
KERNEL(sound_wide_comparison) { if ((long long)n * 3 + m < 11) sink = 1; other = 2; return 1; }
KERNEL(sound_many_returns) { for (int i = 0; i < n; i++) { if (i == c) return 1; sink = i; if (i == m) return 1; } return 2; }
KERNEL(sound_state_machine) {
    for (int i = 0; i < n; i++) switch ((i + c) % 5) {
        case 0: WORK; continue; case 1: other = 1; continue; case 2: WORK; continue; case 3: other = 1; break; default: continue;
    }
    return 0;
}
