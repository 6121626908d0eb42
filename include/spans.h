/* A value is kept as two doubles that it lies between. Whole numbers below 2^53 stay exact, all else
   is rounded outward, and a NaN is a value that is not known. So no overflow gives a wrong answer. */
#ifdef __FAST_MATH__
#error "these checks need IEEE arithmetic; compile them without -ffast-math"
#endif
typedef char jb_needs_64_bit_doubles[sizeof(double) == 8 ? 1 : -1];
typedef struct { double low, high; } jb_span;

#define JB_HELPER static __attribute__((unused))
#define JB_EXACT 9007199254740992.0
#define JB_ENDLESS __builtin_inf()
#define JB_SERIES_LIMIT 100000

JB_HELPER jb_span jb_between(double low, double high) { jb_span span = {low, high}; return span; }
JB_HELPER jb_span jb_unknown(void) { return jb_between(__builtin_nan(""), __builtin_nan("")); }
JB_HELPER int jb_is_known(jb_span x) { return x.low <= x.high; }
JB_HELPER int jb_is_whole(double x) { return -JB_EXACT < x && x < JB_EXACT && x == (double)(int64_t)x; }
JB_HELPER double jb_below(double x) { return x > 1e300 ? 1e300 : x - (x < 0 ? -x : x) * 1e-15 - 1e-300; }
JB_HELPER jb_span jb_rounded(double x, int is_exact) { return is_exact ? jb_between(x, x) : jb_between(jb_below(x), -jb_below(-x)); }
JB_HELPER jb_span jb_number(double x) { return jb_rounded(x, jb_is_whole(x)); }
JB_HELPER jb_span jb_negated(jb_span x) { return jb_between(-x.high, -x.low); }

JB_HELPER jb_span jb_either(jb_span a, jb_span b) {
    if (!jb_is_known(a) || !jb_is_known(b)) return jb_unknown();
    return jb_between(a.low < b.low ? a.low : b.low, a.high > b.high ? a.high : b.high);
}
JB_HELPER jb_span jb_max(jb_span a, jb_span b) {
    return jb_is_known(a) && jb_is_known(b) ? jb_between(a.low > b.low ? a.low : b.low, jb_either(a, b).high) : jb_unknown();
}
JB_HELPER jb_span jb_min(jb_span a, jb_span b) { return jb_negated(jb_max(jb_negated(a), jb_negated(b))); }
JB_HELPER jb_span jb_choose(jb_span test, jb_span then, jb_span otherwise) {
    return test.low >= 0 ? then : test.high < 0 ? otherwise : jb_is_known(test) ? jb_either(then, otherwise) : test;
}

JB_HELPER jb_span jb_sum_of(double a, double b) { return jb_rounded(a + b, a == 0 || b == 0 || (jb_is_whole(a) && jb_is_whole(b) && jb_is_whole(a + b))); }
JB_HELPER jb_span jb_plus(jb_span a, jb_span b) { return jb_between(jb_sum_of(a.low, b.low).low, jb_sum_of(a.high, b.high).high); }

/* Scaling by a power of two, as a shift does, is exact unless the result overflows or underflows. */
JB_HELPER int jb_is_shifted(double result, double by) {
    union { double value; uint64_t bits; } scale;
    double magnitude = result < 0 ? -result : result;
    scale.value = by;
    return scale.bits << 12 == 0 && 1e-290 < magnitude && magnitude < 1e290;
}
JB_HELPER jb_span jb_product_of(double a, double b) {
    int is_whole = jb_is_whole(a) && jb_is_whole(b) && jb_is_whole(a * b);
    if (a == 0 || b == 0) return jb_number(0);
    return jb_rounded(a * b, is_whole || jb_is_shifted(a * b, a) || jb_is_shifted(a * b, b));
}
JB_HELPER jb_span jb_quotient_of(double a, double b) {
    int is_whole = jb_is_whole(a) && jb_is_whole(b) && (int64_t)a % (int64_t)b == 0;
    return jb_rounded(a / b, is_whole || jb_is_shifted(a / b, b));
}
JB_HELPER jb_span jb_corners(jb_span (*of)(double, double), jb_span a, jb_span b) {
    if (!jb_is_known(a) || !jb_is_known(b)) return jb_unknown();
    return jb_either(jb_either(of(a.low, b.low), of(a.low, b.high)), jb_either(of(a.high, b.low), of(a.high, b.high)));
}
JB_HELPER jb_span jb_times(jb_span a, jb_span b) { return jb_corners(jb_product_of, a, b); }
JB_HELPER jb_span jb_over(jb_span a, jb_span b) { return b.low > 0 || b.high < 0 ? jb_corners(jb_quotient_of, a, b) : jb_unknown(); }

JB_HELPER double jb_floor_of(double x) {
    double whole = -JB_EXACT < x && x < JB_EXACT ? (double)(int64_t)x : x;
    return whole > x ? whole - 1 : whole;
}
JB_HELPER jb_span jb_floor(jb_span x) { return jb_between(jb_floor_of(x.low), jb_floor_of(x.high)); }
JB_HELPER jb_span jb_quotient(jb_span a, jb_span b) {
    jb_span exact = jb_over(a, b);
    return jb_choose(exact, jb_floor(exact), jb_negated(jb_floor(jb_negated(exact))));
}

JB_HELPER jb_span jb_whole_power(jb_span base, double exponent) {
    jb_span product = jb_number(1);
    if (!jb_is_whole(exponent)) return base.low > 1 && exponent > 0 ? jb_between(1, JB_ENDLESS) : jb_unknown();
    if (exponent < 0) base = jb_over(product, base), exponent = -exponent;
    for (uint64_t left = (uint64_t)exponent; left; left /= 2, base = jb_times(base, base))
        if (left % 2) product = jb_times(product, base);
    return product;
}

/* Squaring a number in [1, 2) shifts out the next binary digit of its logarithm. */
JB_HELPER jb_span jb_log2_of(double x) {
    double log = 0, digit = 1;
    if (x > 1e300) return jb_between(996, JB_ENDLESS);
    for (; x >= 2; x /= 2) log++;
    for (; x < 1; x *= 2) log--;
    for (int i = 0; i < 40; i++) {
        x *= x, digit /= 2;
        if (x >= 2) x /= 2, log += digit;
    }
    return jb_between(log - 4 * digit, log + 4 * digit);
}
JB_HELPER jb_span jb_log2(jb_span x) { return x.low > 0 && jb_is_known(x) ? jb_either(jb_log2_of(x.low), jb_log2_of(x.high)) : jb_unknown(); }
JB_HELPER jb_span jb_log(jb_span base, jb_span x) {
    jb_span log = jb_over(jb_log2(x), jb_log2(base)), nearest = jb_whole_power(base, jb_floor_of(log.high));
    return x.low == x.high && nearest.low == x.low && nearest.high == x.low ? jb_number(jb_floor_of(log.high)) : log;
}

/* e^x is the sum of x^k/k!, and for x below 1 all that follows the term for k = 17 is less than that term. */
JB_HELPER jb_span jb_exp2_of(double x) {
    jb_span rest = jb_times(jb_sum_of(x, -jb_floor_of(x)), jb_number(0.6931471805599453)), term = jb_number(1), sum = term;
    for (int k = 1; k < 18; k++) sum = jb_plus(sum, term = jb_over(jb_times(term, rest), jb_number(k)));
    return jb_times(jb_plus(sum, jb_between(0, term.high)), jb_whole_power(jb_number(2), jb_floor_of(x)));
}
JB_HELPER jb_span jb_power(jb_span base, jb_span exponent) {
    jb_span log;
    if (exponent.low == exponent.high && jb_is_whole(exponent.low)) return jb_whole_power(base, exponent.low);
    log = jb_times(exponent, jb_log2(base));
    return jb_is_known(log) ? jb_either(jb_exp2_of(log.low), jb_exp2_of(log.high)) : log;
}

/* Whether a sum or a product over these ends can be worked out term by term. */
JB_HELPER int jb_is_short(jb_span from, jb_span to) {
    return from.low == from.high && to.low == to.high && jb_is_whole(from.low) && jb_is_whole(to.low) && to.low - from.low < JB_SERIES_LIMIT;
}

#ifndef JOULEBOUND_STRING_LIMIT /* The most characters that are counted of a string. */
#define JOULEBOUND_STRING_LIMIT 4096
#endif
/* Counts up to `enough` characters, so it ends even where the terminator is missing. */
JB_HELPER jb_span jb_length(const char *text, uint32_t enough) {
    const uint32_t limit = enough < (JOULEBOUND_STRING_LIMIT) ? enough : (JOULEBOUND_STRING_LIMIT);
    for (uint32_t length = 0; length != limit; length++)
        if (!((const volatile char *)text)[length]) return jb_number(length);
    return jb_between(limit, INT32_MAX);
}
