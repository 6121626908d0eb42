// Loops and recursion that no counter ends. Each function is held against the simulator in every
// build. Those named `bounded_` are to have an upper bound in most builds; those named `sound_` are
// written to tempt a ranking function into a wrong bound.
#define NOINLINE __attribute__((noinline))
#define KERNEL(name) NOINLINE unsigned name(int n, unsigned m, unsigned char c, const int *p)

volatile unsigned sink;

KERNEL(bounded_doubling) { for (int i = 1; i < n; i *= 2) sink = i; return 0; }
KERNEL(bounded_quartering) { for (; m > 2; m >>= 2) sink = m; return 0; }
KERNEL(bounded_bisection) {
    unsigned low = 0;
    while (low < m) {
        unsigned middle = low + (m - low) / 2;
        if (p[middle & 7] < c) low = middle + 1; else m = middle;
    }
    return low;
}
KERNEL(bounded_halving_rows) { for (; m; m /= 2) for (int i = 0; i < n; i++) sink = i; return 0; }
KERNEL(bounded_push_and_pop) {
    unsigned depth = 0;
    for (int i = 0; i < n; i++)
        if (p[i & 7] > 0) depth++;
        else for (; depth > 0 && p[depth & 7] != c; depth--) sink = depth;
    return depth;
}
KERNEL(bounded_two_cursors) {
    for (int i = 0, j = 0; i < n && j < c;) if (p[(i + j) & 7] > 0) sink = i++; else sink = j++;
    return 0;
}
KERNEL(bounded_grown_then_consumed) {
    unsigned found = 0;
    for (int i = 0; i < n; i++) if (p[i & 7] > 0) sink = found += 2;
    while (found--) sink = found;
    return 0;
}
KERNEL(bounded_reset) {
    for (int row = 0, column = 0; row < n;) if (column < c) sink = column++; else column = 0, sink = row++;
    return 0;
}
KERNEL(bounded_step_is_an_argument) { for (int i = 0; i < n; i += c + 1) sink = i; return 0; }
KERNEL(bounded_by_elements) {
    for (int i = 0; i < (c & 7); i++) for (int left = p[i]; left > 0; left--) sink = left;
    return 0;
}
KERNEL(bounded_two_calls) { if (n <= 0 || n > 8) return 1; sink = bounded_two_calls(n - 1, m, c, p); sink = bounded_two_calls(n - 2, m, c, p); return m; }
KERNEL(bounded_divided) {
    if (m < 2) return 1;
    sink = bounded_divided(n, m / 2, c, p);
    sink = bounded_divided(n, m - m / 2, c, p);
    for (unsigned i = 0; i < m; i++) sink = i;
    return m;
}
KERNEL(bounded_even);
KERNEL(bounded_odd) { if (n <= 0) return 1; sink = bounded_even(n - 1, m, c, p); return m; }
KERNEL(bounded_even) { if (n <= 0) return 0; sink = bounded_odd(n - 1, m, c, p); return c; }

KERNEL(sound_doubling_wraps) { for (unsigned i = 1; i < m; i *= 2) sink = i; return 0; }
KERNEL(sound_doubling_zero) { for (unsigned i = c; i < 100; i *= 2) sink = i; return 0; }
KERNEL(sound_narrow_doubling) { for (unsigned char i = 1; i < m; i *= 2) sink = i; return 0; }
KERNEL(sound_halving_negative) { for (; n != 0; n >>= 1) sink = n; return 0; }
KERNEL(sound_halving_rounds_up) { for (; m > 0; m -= m / 2) sink = m; return 0; }
KERNEL(sound_bisection_sticks) {
    for (unsigned low = 0; low < m;) { unsigned middle = (low + m) / 2; sink = middle; if (p[middle & 7] < c) low = middle; else m = middle; }
    return 0;
}
KERNEL(sound_step_may_be_zero) { for (unsigned i = 0; i < 50; i += m) sink = i; return 0; }
KERNEL(sound_step_wraps) { for (unsigned i = n; i < m; i += c) sink = i; return 0; }
KERNEL(sound_subtracting) { for (unsigned a = n; a != m; sink = a) if (a > m) a -= m; else m -= a; return 0; }
KERNEL(sound_pop_pushes) {
    for (unsigned i = 0, depth = 0; i < m; i++) for (depth++; depth > 0; depth--) if (sink = depth, p[depth & 7] == c) depth++;
    return 0;
}
KERNEL(sound_elements_change) {
    int *q = (int *)p;
    for (int i = 0; i < 3; i++) { q[(i + c) & 7] += 20; for (int left = q[(i + m) & 7]; left > 0; left--) sink = left; }
    return 0;
}
KERNEL(sound_elements_unsigned) { for (unsigned left = p[c & 7]; left > 0; left--) sink = left; return 0; }
KERNEL(sound_bytes_of_elements) { for (int left = ((const unsigned char *)p)[c & 15]; left > 0; left--) sink = left; return 0; }
KERNEL(sound_calls_skip_the_base) { if (m == 0) return 1; sink = sound_calls_skip_the_base(n, m - 1, c, p); sink = sound_calls_skip_the_base(n, m - 2, c, p); return c; }
KERNEL(sound_one_half_is_whole) { if (m < 1) return 1; sink = sound_one_half_is_whole(n, m / 2, c, p); sink = sound_one_half_is_whole(n, m - m / 2, c, p); return c; }
