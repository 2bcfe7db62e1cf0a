/* The three kernels in straightforward C: a baseline for `hil bench`, and no part of the firmware.
 *
 * It is given the same knowledge as the generated assembler. CHANNELS, BLOCK, the filter and the
 * choice of sums are constants at compile time, as are the names of firmware/model/layout.py,
 * with the prefix AT_.
 */
#include <stdint.h>

#define INLINE static inline __attribute__((always_inline))

typedef struct { int32_t kind, k1, s1, k2, s2; } section;

static const section sections[] = {SECTIONS};
enum { COUNT = sizeof sections / sizeof *sections, SPAN = MAX_LAG + BLOCK };

INLINE int32_t absolute(int32_t v) { return v < 0 ? -v : v; }

INLINE int32_t clamp(int32_t v, int32_t limit) {
    return v > limit ? limit : v < -limit ? -limit : v;
}

INLINE int32_t scale(int32_t v) { return clamp((v * GAIN + (1 << SHIFT >> 1)) >> SHIFT, 32767); }

INLINE int32_t filter(section s, int32_t v, int32_t *band, int32_t *low) {
    int32_t d = *band >> s.s1;
    *low += s.k1 * d;
    int32_t high = v - d - (*low >> s.s2);
    *band += s.k2 * high;
    int32_t e = *band >> s.s1;
    if (s.kind == AT_HIGHPASS) return high;
    if (s.kind == AT_NOTCH) return v - ((d + e) >> 1);
    return (*low + ((s.k1 * (e - d)) >> 2)) >> s.s2;
}

void front_end(int32_t *memory, const int16_t *samples) {
    int32_t *state = memory + memory[AT_STATE];
    const int32_t *thresholds = memory + memory[AT_THRESHOLDS];
    int16_t *streams = (int16_t *)(memory + memory[AT_SCRATCH]) + MAX_LAG;
    for (int c = 0; c < CHANNELS; c++, state += 2 * COUNT + 2) {
        int32_t band[COUNT], low[COUNT], y1 = state[2 * COUNT], d1 = state[2 * COUNT + 1];
        for (int n = 0; n < COUNT; n++) band[n] = state[2 * n], low[n] = state[2 * n + 1];
        if (!memory[memory[AT_CLOCK] + AT_STARTED]) {
            int32_t v = samples[c] << GUARD;
            for (int n = 0; n < COUNT; n++) {
                low[n] = v << sections[n].s2;
                if (sections[n].kind == AT_HIGHPASS) v = 0;
            }
            y1 = scale(v);
            for (int i = -MAX_LAG; i < 0; i++) streams[c * SPAN + i] = y1;
        }
        int32_t sums[6] = {0};
        for (int i = 0; i < BLOCK; i++) {
            int32_t v = samples[i * CHANNELS + c] << GUARD;
#pragma GCC unroll 8
            for (int n = 0; n < COUNT; n++) v = filter(sections[n], v, &band[n], &low[n]);
            int32_t y = scale(v), d = y - y1;
            sums[0] += absolute(y);
            sums[1] += absolute(d);
            sums[2] += absolute(d - d1);
            sums[3] += y;
            if ((y ^ y1) < 0 && absolute(d) >= thresholds[2 * c]) sums[4]++;
            if ((d ^ d1) < 0 && absolute(d - d1) >= thresholds[2 * c + 1]) sums[5]++;
            if (STREAMS > 0) streams[c * SPAN + i] = y;
            if (STREAMS > CHANNELS) streams[(CHANNELS + c) * SPAN + i] = d >> 1;
            y1 = y, d1 = d;
        }
        for (int n = 0; n < COUNT; n++) state[2 * n] = band[n], state[2 * n + 1] = low[n];
        state[2 * COUNT] = y1, state[2 * COUNT + 1] = d1;
        int32_t *slot = memory + memory[AT_SUMS] + c;
        for (int kind = 0; kind < 6; kind++)
            if (KINDS >> kind & 1) *slot = sums[kind], slot += CHANNELS;
    }
}

void products(int32_t *memory) {
    int16_t *streams = (int16_t *)(memory + memory[AT_SCRATCH]) + MAX_LAG;
    const int32_t *entry = memory + memory[AT_PRODUCT_LIST];
    int32_t *slot = memory + memory[AT_SUMS] + memory[AT_SLOTS] - 2 * PRODUCTS;
    for (int p = 0; p < PRODUCTS; p++, entry += 3) {
        const int16_t *a = streams + entry[0] * SPAN, *b = streams + entry[1] * SPAN - entry[2];
        int64_t total = 0;
        for (int i = 0; i < BLOCK; i++) total += a[i] * b[i];
        *slot++ = total >> 16;
        *slot++ = total & 0xffff;
    }
    for (int s = 0; s < STREAMS; s++)
        for (int i = -MAX_LAG; i < 0; i++) streams[s * SPAN + i] = streams[s * SPAN + BLOCK + i];
}

/* Weights come in tiles of 4 rows by 4 columns, with an offset. */
INLINE void layer(int32_t *memory, const int32_t *record, int bits) {
    const int32_t *x = memory + record[1], *bias = memory + record[6];
    const uint8_t *bytes = (uint8_t *)(memory + record[5]);
    const uint16_t *halfwords = (uint16_t *)bytes;
    int32_t *out = memory + record[2], rows = record[3], columns = record[4], excess = 0;
    for (int column = 0; column < columns; column++) excess += x[column] << (bits == 8 ? 7 : 14);
    for (int row = 0; row < rows; row++) {
        int32_t total = bias[row] - excess, place = (row & -4) * columns + 4 * (row & 3);
        for (int column = 0; column < columns; column += 4, place += 16)
            for (int i = 0; i < 4; i++)
                total += (bits == 8 ? bytes[place + i] : halfwords[place + i]) * x[column + i];
        out[row] = clamp(total >> record[8], record[9]);
    }
}

void dense(int32_t *memory, int at) {
    if (memory[at + 7] == 8) layer(memory, memory + at, 8);
    else layer(memory, memory + at, 16);
}
