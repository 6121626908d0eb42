// A battery-powered sensor for an STM32F051. Once a second it wakes, samples its ADC, filters the
// samples, packs them into a frame, and sends that to a radio over SPI.
#include <string.h>

#include "board.h"

#define MOST_SAMPLES 32
#define HEADER_BYTES 4

// One wake-up must fit the charge that the solar cell gathers, the radio's time slot, and the stack.
#pragma check report(n) : (1 <= n && n <= MOST_SAMPLES) ==> (energy <= 15 uJ)
#pragma check report(n) : (1 <= n && n <= MOST_SAMPLES) ==> (time <= 750 us)
#pragma check report(n) : (1 <= n && n <= MOST_SAMPLES) ==> (stack <= 192)
// The main loop never ends, but its stack has a bound all the same.
#pragma check reset() : stack <= 224

struct low_pass {
    int32_t level;
    uint8_t shift;
};

static struct low_pass smoothing = {.shift = 3};
static uint8_t sequence;

// The ADC converts continuously, so there is nothing to wait for.
static void sample(int16_t *samples, int count) {
    for (int i = 0; i < count; i++) samples[i] = ADC_DATA;
}

// Smooths the samples in place, and returns their mean.
static int filter(struct low_pass *state, int16_t *samples, int count) {
    int32_t total = 0;
    for (int i = 0; i < count; i++) {
        state->level += (samples[i] * 16 - state->level) >> state->shift;
        samples[i] = state->level / 16;
        total += samples[i];
    }
    return total / count;
}

static uint8_t crc8(const uint8_t *bytes, int count) {
    uint8_t crc = 0;
    while (count--) {
        crc ^= *bytes++;
        for (int bit = 0; bit < 8; bit++) crc = crc & 0x80 ? crc << 1 ^ 0x07 : crc << 1;
    }
    return crc;
}

// A header, each sample's distance from the mean in one byte, and a checksum.
static void pack(uint8_t *frame, const int16_t *samples, int count, int mean) {
    const uint8_t header[HEADER_BYTES] = {sequence++, count, mean >> 8, mean};
    memcpy(frame, header, sizeof header);
    for (int i = 0; i < count; i++) {
        int distance = samples[i] - mean;
        frame[HEADER_BYTES + i] = distance > 127 ? 127 : distance < -128 ? -128 : distance;
    }
    frame[HEADER_BYTES + count] = crc8(frame, HEADER_BYTES + count);
}

// The wait for the bus has a limit, or it would have no bound.
static int send(const uint8_t *frame, int count) {
    for (int i = 0; i < count; i++) {
        for (int tries = 8; !(SPI_STATUS & SPI_READY);)
            if (--tries == 0) return 0;
        SPI_DATA = frame[i];
    }
    return 1;
}

int report(int n) {
    int16_t samples[MOST_SAMPLES];
    uint8_t frame[HEADER_BYTES + MOST_SAMPLES + 1];
    sample(samples, n);
    pack(frame, samples, n, filter(&smoothing, samples, n));
    return send(frame, HEADER_BYTES + n + 1);
}

int main(void) {
    for (;;) {
        report(MOST_SAMPLES);
        __asm__ volatile("wfi");
    }
}
