// The cost function and the budget that Lopez-Garcia et al. report for their biquad cascade, in
// "Towards Energy Consumption Verification via Static Analysis". Their code, compiler and model
// are not available, so the function is trusted, and only the comparison is ours. The figures are
// in the paper's own unit.
typedef struct BiquadState BiquadState;

#define COST (16502087*N + 5445103)

#pragma trust biquadCascade(state, xn, N) : (1 <= N) ==> (COST <= energy && energy <= COST)
#pragma check biquadCascade(state, xn, N) : (1 <= N) ==> (energy <= 125000000)
int biquadCascade(BiquadState &state, int xn, int N);
