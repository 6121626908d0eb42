// Each function is held against the simulator in every build. Its prefix says what more is
// expected for ordinary arguments: `exact_` lower = upper, `bounded_` an upper bound, and `sound_`
// nothing, since these are written to tempt an analysis into a wrong bound.
#define NOINLINE __attribute__((noinline))
#define KERNEL(name) NOINLINE unsigned name(int n, unsigned m, unsigned char c, const int *p)

volatile unsigned sink;
int shared;

NOINLINE void pulse(int times) { for (int i = 0; i < times; i++) sink = i; }
NOINLINE void fifth(int a, int b, int c, int d, int times) { for (int i = 0; i < times; i++) sink = a + b + c + d; }
NOINLINE void rewind_once(int *i, int *left) { if (*left > 0) --*left, *i = -1; }
NOINLINE void fill_backwards(int *end, int count) { while (count--) *--end = 0; }
NOINLINE void raise_limit(void) { if (shared < 9) shared++; }

KERNEL(exact_up) { for (int i = 0; i < n; i++) sink = i; return 0; }
KERNEL(exact_down) { while (m--) sink = m; return 0; }
KERNEL(exact_inclusive) { for (int i = c; i <= n; i++) sink = i; return 0; }
KERNEL(exact_stride) { for (int i = n; i > 2; i -= 4) sink = i; return 0; }
KERNEL(exact_pointer) { unsigned sum = 0; for (const int *q = p; q != p + (c & 7); q++) sum += *q; return sum; }
KERNEL(exact_meeting) { for (int i = 0, j = n; i < j; i++, j--) sink = i; return 0; }
KERNEL(exact_rectangle) { for (int i = 0; i < n; i++) for (unsigned j = 0; j < m; j++) sink = j; return 0; }
KERNEL(exact_triangle) { for (int i = 0; i < n; i++) for (int j = 0; j <= i; j++) sink = j; return 0; }
KERNEL(exact_tetrahedron) { for (int i = 0; i < n; i++) for (int j = 0; j < i; j++) pulse(j); return 0; }
KERNEL(exact_product) { for (int i = 0; i < c * c; i++) sink = i; return 0; }
KERNEL(exact_by_mode) { if (c > 3) pulse(n); else pulse(2); return 0; }
KERNEL(exact_two_limits) { for (int i = 0; i < n && i < c; i++) sink = i; return 0; }
KERNEL(exact_first_few) { for (int i = 0; i < n; i++) if (i < 3) pulse(4); return 0; }
KERNEL(exact_clamped) { pulse(n < 6 ? n : 6); return 0; }
KERNEL(exact_on_the_stack) { fifth(1, 2, 3, m, n + 1); return 0; }
KERNEL(exact_narrow) { for (unsigned char i = 0; i < c; i++) sink = i; return 0; }
KERNEL(exact_recursion) { if (n <= 0) return 1; sink = exact_recursion(n - 1, m, c, p); return m; }
KERNEL(exact_recursion_with_loop) { if (n <= 0) return 1; pulse(n); sink = exact_recursion_with_loop(n - 1, m, c, p); return m; }
KERNEL(exact_beside_an_array) {
    volatile int local[4];
    for (int i = 0; i < n; i++) local[i & 3] = i;
    return 0;
}

KERNEL(bounded_early_exit) { for (int i = 0; i < n; i++) if (p[i & 7] == c) return i; return 0; }
KERNEL(bounded_by_data) { for (int i = 0; i < n; i++) if (p[i & 7] > 0) pulse(i); return 0; }
KERNEL(bounded_by_a_mask) { pulse(p[0] & 15); return 0; }
KERNEL(bounded_by_parity) { for (int i = 0; i < n; i++) if (i & 1) pulse(i / 2); return 0; }
KERNEL(bounded_switch) {
    for (int i = 0; i < n; i++) switch (p[i & 7] & 7) {
        case 0: sink = 1; case 1: sink = 2; break; case 2: pulse(3); break; case 3: sink = m; break; case 4: sink = c; break;
    }
    return 0;
}

KERNEL(sound_narrow_counter) { for (unsigned char i = 0; i < n; i++) sink = i; return 0; }
KERNEL(sound_overshoot) { for (unsigned i = 0; i != m; i += 2) sink = i; return 0; }
KERNEL(sound_at_the_top) { for (unsigned i = n; i <= m; i++) sink = i; return 0; }
KERNEL(sound_zero_means_all) { do sink = m; while (--m); return 0; }
KERNEL(sound_wrapping_stride) { for (unsigned i = n; i < m; i += 4) sink = i; return 0; }
KERNEL(sound_unsigned_countdown) { for (unsigned i = m; i >= c; i--) sink = i; return 0; }
KERNEL(sound_sometimes_stuck) { for (int i = 0; i < n;) { sink = i; if (p[i & 7] != c) i++; } return 0; }
KERNEL(sound_skipped_test) { for (int i = 0;; i++) { sink = i; if (p[i & 7] > 0 && i == n) break; } return 0; }
KERNEL(sound_escaped_counter) { int left = c; for (int i = 0; i < n; i++) rewind_once(&i, &left); return 0; }
KERNEL(sound_escaped_end) { int one[1] = {n}; fill_backwards(one + 1, 1); pulse(5 - one[0]); return 0; }
KERNEL(sound_aliased_counter) { int i, j, *q = c & 1 ? &i : &j; for (i = 0; i < n; i++) if (i == 5) *q = 2; return 0; }
KERNEL(sound_counter_in_an_array) { int a[2] = {0}; for (; a[1] < n; a[1]++) { sink = 0; a[c & 1] &= 3; } return 0; }
KERNEL(sound_moving_limit) { shared = c; for (int i = 0; i < shared; i++) raise_limit(); return 0; }
KERNEL(sound_moving_global) { for (int i = 0; i <= shared; i++) raise_limit(); return 0; }
KERNEL(sound_two_entrances) { int i = 0; if (c & 1) goto in; while (i < n) { sink = 1; in: sink = 2; i++; } return 0; }
KERNEL(sound_endless_recursion) { if (m == 0) return 0; sink = sound_endless_recursion(n, m - 2, c, p); return 1; }
KERNEL(sound_two_calls) { return n < 2 ? 1 : sound_two_calls(n - 1, m, c, p) + sound_two_calls(n - 2, m, c, p); }
