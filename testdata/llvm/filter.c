// The tests read this as each compiler has written it:
//   clang-N --target=thumbv6m-none-eabi -Os -g -fdebug-compilation-dir=. -S -emit-llvm filter.c -o clangN.ll
struct filter { unsigned taps; const short *weights; };

int apply(const struct filter *filter, const short *samples, int count) {
    int total = 0;
    for (int i = 0; i < count; i++)
        for (unsigned k = 0; k < filter->taps; k++) total += filter->weights[k] * samples[i + k];
    return total;
}
