/* The steps that visit every feature, which the firmware has in hand-written assembler.
 * Their viper twins in firmware/steps say what they do. This file follows kernels.c.
 */
#define STEP(name) APART int32_t name(int32_t *memory, int32_t at)
#define FIELD(number) memory[at + number]
#define WORDS(number) (memory + FIELD(number))

/* Rounds down, as Python does. */
INLINE int32_t divide(int32_t top, int32_t bottom) {
    return RARELY((top ^ bottom) < 0) ? top / bottom - (top % bottom != 0) : top / bottom;
}

INLINE int32_t falling(const int32_t *curve, int32_t bits) {
    const int32_t *knot = curve + (bits >> 6 & 63);
    return knot[0] - ((knot[0] - knot[1]) * (bits & 63) >> 6);
}

STEP(features_logarithm) {
    const int32_t *sources = WORDS(1), *curve = WORDS(6), paired = FIELD(4), floor = FIELD(5);
    for (int32_t *target = WORDS(2), *end = target + FIELD(3); target != end;) {
        const int32_t *source = memory + *sources++;
        int32_t exponent = 30, value = source[paired ? 1 : 0] + floor;
        if (paired) {
            int32_t high = source[0] + (value >> 16);
            if (high < 0x4000) value = high << 16 | (value & 0xffff);
            else value = high, exponent = 46;
        }
        if (RARELY(value < 1)) value = 1;
        UNROLL(5) for (int jump = 16; jump; jump >>= 1)
            if (!(value >> (31 - jump))) value <<= jump, exponent -= jump;
        const int32_t *knot = curve + (value >> 24 & 63);
        int32_t rise = (knot[1] - knot[0]) * (value >> 16 & 255);
        *target++ = (exponent << 12) + ((knot[0] + (rise >> 8)) >> 3);
    }
    return 0;
}

STEP(features_exponential) {
    const int32_t *source = WORDS(1), *curve = WORDS(6), halve = FIELD(4), top = FIELD(5);
    for (int32_t *target = WORDS(2), *end = target + FIELD(3); target != end;) {
        int32_t drop = clamp(top - (*source++ >> halve), 0, 0x1efff);
        *target++ = falling(curve, drop) << 14 >> (drop >> 12);
    }
    return 0;
}

STEP(features_correlation) {
    const int32_t *logs = WORDS(1), *pair = WORDS(4), *curve = WORDS(7);
    for (int32_t *size = WORDS(3), *end = size + 2 * FIELD(2); size != end; size += 2) {
        int32_t root = *logs++ >> 1;
        size[0] = root >> 12, size[1] = falling(curve, root);
    }
    for (int32_t *target = WORDS(5), *end = target + FIELD(6); target != end; pair += 3) {
        const int32_t *source = memory + pair[0], *a = memory + pair[1], *b = memory + pair[2];
        int32_t shift = a[0] + b[0] - 12, value;
        if (shift >= 16) value = (source[0] + (source[1] >> 16)) >> (shift - 16);
        else if (shift >= 0) value = ((source[0] << 16) + source[1]) >> shift;
        else value = ((source[0] << 16) + source[1]) << -shift;
        *target++ = (value * a[1] >> 15) * b[1] >> 15;
    }
    return 0;
}

STEP(network_look_up) {
    const int32_t *source = WORDS(1), *middle = WORDS(4) + 128;
    for (int32_t *target = WORDS(2), *end = target + FIELD(3); target != end;) {
        const int32_t x = *source++, *knot = middle + (x >> 8);
        *target++ = knot[0] + (((knot[1] - knot[0]) * (x & 255) + 128) >> 8);
    }
    return 0;
}

/* (value << 12) / power for |value| <= power + 1, in 14 steps where the library's takes more. */
INLINE int32_t ratio(int32_t value, uint32_t power) {
    uint32_t rest = value + 2 * power, quotient = 0;
    UNROLL(14) for (int bit = 0; bit < 14; bit++) {
        quotient <<= 1;
        if (rest >= 2 * power) rest -= 2 * power, quotient++;
        rest <<= 1;
    }
    return quotient - (2 << 12);
}

STEP(autocorrelation_ratios) {
    int32_t *target = WORDS(2);
    for (const int32_t *list = WORDS(1), *last = list + FIELD(3); list != last;) {
        const int32_t *source = memory + *list++;
        int32_t low = source[1] + FIELD(5), power = source[0] + (low >> 16), drop = 0;
        int fine = power < 0x4000;
        if (fine) power = power << 16 | (low & 0xffff);
        for (int32_t top = power >> 16; top; top >>= 1) drop++;
        for (int32_t *end = target + FIELD(4); target != end;) {
            source += 2;
            int32_t value = source[0] + (source[1] >> 16);
            if (fine) value = (clamp(value, -0x4001, 0x4000) << 16) + (source[1] & 0xffff);
            *target++ = ratio(clamp(value, -power, power) >> drop, power >> drop);
        }
    }
    return 0;
}

STEP(inputs_scale) {
    const int32_t *entry = WORDS(1);
    for (int32_t *target = WORDS(2), *end = target + FIELD(3); target != end; entry += 6) {
        int32_t value = (memory[entry[0]] >> entry[1]) - entry[2], width = entry[3];
        if (RARELY((uint32_t)value > (uint32_t)width)) value = value < 0 ? 0 : width;
        *target++ = (value * entry[4] + entry[5]) >> 15;
    }
    return 0;
}

STEP(inputs_halves) {
    const int32_t *source = WORDS(1);
    int32_t *past = WORDS(4), *older = past + 1 + *past * FIELD(3);
    if (++*past == FIELD(5)) *past = 0;
    for (int32_t *target = WORDS(2), *end = target + FIELD(3); target != end;) {
        int32_t value = *source++;
        *target++ = (value + *older) >> 1;
        *older++ = value;
    }
    return 0;
}

__attribute__((optimize("no-tree-reassoc", "no-ivopts", "wrapv")))
STEP(familiar_distance) {
    const int32_t *input = WORDS(1), *end = input + FIELD(2), shift = FIELD(4), most = FIELD(5);
    const int32_t *entry = WORDS(3) + FIELD(2) * WORDS(7)[AT_PREDICTED];
    int32_t total = 0, first = 0, second = 0;
    while (input != end) {
        int32_t word = *entry++;
        int32_t away = clamp((*input++ - (word >> 16)) * (word & 63) >> shift, -most, most);
        first += away * (word << 16 >> 27);
        second += away * (word << 21 >> 27);
        total += away * away;
    }
    first >>= FIELD(6), second >>= FIELD(6);
    *WORDS(8) = total - first * first - second * second;
    return 0;
}
