// Workloads that differ in what they do most, so that a fit can tell the events apart.

static const unsigned char table[64] = {3, 1, 4, 1, 5, 9, 2, 6};
volatile unsigned cell;

unsigned mix(unsigned n) {
    unsigned x = 1;
    while (n--) x = (x << 3 ^ x >> 5) + n;
    return x;
}

unsigned multiply(unsigned n) {
    unsigned x = 3;
    while (n--) x = x * x * (x + n);
    return x;
}

unsigned load(unsigned n) {
    unsigned x = 0;
    while (n--) x += cell + cell + cell;
    return x;
}

void store(unsigned n) {
    while (n--) cell = n, cell = 0;
}

unsigned look_up(unsigned n) {
    unsigned x = 0;
    while (n--) x += table[table[(x + n) % 64]];
    return x;
}

unsigned branch(unsigned n) {
    unsigned x = 0;
    while (n--) {
        if (n & 1) x += cell;
        else if (n & 2) cell = x;
    }
    return x;
}
