// An equaliser: a cascade of biquad filters in fixed point, one bank for each band.
// The question is how many banks fit in the energy that one sample may take.
#include <xs1.h>

#define MAX_BANKS 16
#define FRACTION 24
#ifndef BUDGET
#define BUDGET 650 nJ
#endif

typedef struct {
    int b0, b1, b2, a1, a2;  // a1 and a2 are stored negated
} Coefficients;

typedef struct {
    int last, beforeLast;
} History;

typedef struct {
    Coefficients bank[MAX_BANKS];
    History history[MAX_BANKS + 1];  // a bank's outputs are the next one's inputs
} BiquadState;

// The sample in a 64-bit sum, or the nearest one that 32 bits hold.
static inline int saturate(int high, unsigned low) {
    if (sext(high, FRACTION) == high) return ((unsigned)high << (32 - FRACTION)) | (low >> FRACTION);
    return high < 0 ? -0x7fffffff - 1 : 0x7fffffff;
}

static inline void remember(History &history, int sample) {
    history.beforeLast = history.last;
    history.last = sample;
}

#pragma check biquadCascade(state, xn, N) : (1 <= N) ==> (energy <= BUDGET)
#pragma unsafe arrays
int biquadCascade(BiquadState &state, int xn, int N) {
    for (int i = 0; i < N; i++) {
        int high = 0;
        unsigned low = 1 << (FRACTION - 1);  // rounds to nearest
        {high, low} = macs(state.bank[i].b0, xn, high, low);
        {high, low} = macs(state.bank[i].b1, state.history[i].last, high, low);
        {high, low} = macs(state.bank[i].b2, state.history[i].beforeLast, high, low);
        {high, low} = macs(state.bank[i].a1, state.history[i + 1].last, high, low);
        {high, low} = macs(state.bank[i].a2, state.history[i + 1].beforeLast, high, low);
        remember(state.history[i], xn);
        xn = saturate(high, low);
    }
    remember(state.history[N], xn);
    return xn;
}
