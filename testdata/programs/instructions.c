// Functions that between them make a compiler use every kind of instruction. The tests compare
// what they return in the simulator with what they return natively.
#include <stdarg.h>

#define MIX(x) (hash = (hash ^ (unsigned)(x)) * 16777619u + (hash >> 13))
#define NOINLINE __attribute__((noinline))

unsigned arithmetic(int a, int b) {
    unsigned hash = 1, x = a, y = b;
    MIX(x + y), MIX(x - y), MIX(x * y), MIX(-x), MIX(~x), MIX(x & y), MIX(x & ~y), MIX(x | y), MIX(x ^ y);
    MIX(x << (y & 31)), MIX(x >> (y & 31)), MIX(a >> (y & 31)), MIX(a >> 31), MIX((1u << (y & 31)) - 1);
    MIX(a < b), MIX(x < y), MIX(a == b), MIX(a >= 5), MIX((short)a), MIX((signed char)b), MIX((unsigned short)a);
    MIX(a / 7), MIX(x / 10), MIX(a % 8), MIX(__builtin_bswap32(x)), MIX(x << 5 | x >> 27);
    if (b) MIX(a / b), MIX(a % b), MIX(x / y), MIX(x % y), MIX(__builtin_clz(y));
    return hash;
}

static NOINLINE long long spread(int a, long long b, char c, long long d, short e) { return a + b - c + d * e; }

unsigned wide(int a, int b) {
    unsigned hash = 1;
    unsigned long long x = (unsigned long long)(unsigned)a << 32 | (unsigned)b, y = (long long)a * b;
    unsigned long long results[] = {
        x + y, x - y, x * y, y + (long long)b * b, (unsigned long long)(unsigned)a * (unsigned)b + x,
        x >> 7, (long long)x >> 40, x < y, (long long)x < (long long)y, spread(a, b, a, b, b),
    };
    for (int i = 0; i < 10; i++) MIX(results[i]), MIX(results[i] >> 32);
    return hash;
}

struct pair { short low; unsigned char tag; int high; };
static const short squares[8] = {0, -1, 4, -9, 16, -25, 36, -49};
static const char *const words[2] = {"even\n", "o\001dd"};
static volatile signed char bytes[8];

static NOINLINE struct pair make(int a, int b) { return (struct pair){a, b, a ^ b}; }

static NOINLINE unsigned total(int count, ...) {
    va_list rest;
    unsigned sum = 0;
    va_start(rest, count);
    while (count--) sum = sum * 3 + va_arg(rest, int);
    va_end(rest);
    return sum;
}

unsigned memory(int a, int b) {
    unsigned hash = 1, length = (b & 7) + 1;
    short sized[length];
    struct pair made = make(a, b);
    for (unsigned i = 0; i < length; i++) sized[i] = squares[(a + i) & 7];
    bytes[a & 7] = b;
    MIX(sized[length / 2]), MIX(bytes[a & 7]), MIX(words[a & 1][b & 3]), MIX(made.low), MIX(made.tag), MIX(made.high);
    return hash + total(6, a, b, 3, a, b, 6);
}

static unsigned twice(unsigned x) { return 2 * x; }
static unsigned flip(unsigned x) { return ~x; }
static unsigned (*const steps[2])(unsigned) = {twice, flip};

#define CASE(n) case n: MIX(a * (n + 2u)); if (n % 3) break;
#define TEN(n) CASE(n##0) CASE(n##1) CASE(n##2) CASE(n##3) CASE(n##4) CASE(n##5) CASE(n##6) CASE(n##7) CASE(n##8) CASE(n##9)

unsigned control(int a, int b) {
    unsigned hash = steps[a & 1](b);
    switch (b & 7) { CASE(0) CASE(1) CASE(2) CASE(3) CASE(4) CASE(5) }
    switch (a & 63) { TEN(1) TEN(2) TEN(3) TEN(4) }
    return hash;
}
