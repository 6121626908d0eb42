// A block filter. More taps give a sharper filter and longer blocks a lower overhead, and one block
// must fit in the budget: `just tune testdata/two_sizes --maximize taps --maximize samples`.
#pragma check fir(x, h, y, samples, taps) : \
    (16 <= samples && samples <= 64 && 1 <= taps && taps <= 64) ==> (cycles <= 5000)
void fir(const short *x, const short *h, short *y, unsigned samples, unsigned taps) {
    for (unsigned i = 0; i < samples; i++) {
        int sum = 0;
        for (unsigned k = 0; k < taps; k++) sum += x[i + k] * h[k];
        y[i] = (short)(sum >> 15);
    }
}
