"""Steps that turn window sums into features. A product's sum is two words: high * 2**16 + low."""

import numpy as np

from codegen.reference.memory import Memory, Words, between, fits

KNOTS = 65


def bit_length(values: Words) -> Words:
    return np.frexp(values)[1].astype(np.int64)


def logarithm(
    memory: Memory, sources: int, target: int, count: int, paired: int, floor: int, curve: int
) -> None:
    """log2(value + floor) in Q12. `sources` lists the values' addresses."""
    addresses = memory.constants(sources, count)
    value = memory.gather(addresses)
    dropped = np.zeros_like(value)
    if paired:
        value = (value << 16) + memory.gather(addresses + 1)
        dropped = np.where(value + floor >= 2**30, 16, 0)
    value = np.maximum(fits((value + floor) >> dropped), 1)
    exponent = bit_length(value) - 1
    fraction = (value << (30 - exponent)) >> 16 & 0x3FFF
    part = between(memory.constants(curve, KNOTS), fraction, 8)
    memory.write(target, ((exponent + dropped) << 12) + (part >> 3))


def exponential(
    memory: Memory, source: int, target: int, count: int, halve: int, top: int, curve: int
) -> None:
    """Undo `logarithm`, or take the root with `halve`. A logarithm of `top` gives 2**29."""
    drop = (top - (memory.read(source, count) >> halve)).clip(0, 0x1EFFF)
    value = between(memory.constants(curve, KNOTS), drop & 0xFFF, 6)
    memory.write(target, value << 14 >> (drop >> 12))


def centred_power(
    memory: Memory, squares: int, totals: int, target: int, count: int, length: int
) -> None:
    """The sum of (y - mean)**2, exact in spite of a large mean."""
    addresses = memory.constants(squares, count)
    total = memory.read(totals, count)
    mean, rest = np.divmod(total, length)
    total = fits(total + rest)
    part = fits(mean * (total & 0xFFFF))
    high = memory.gather(addresses) - fits(mean * (total >> 16)) - (part >> 16)
    low = memory.gather(addresses + 1) - (part & 0xFFFF) - fits(rest * rest) // length
    memory.write(target, np.stack([high, low], axis=2))


def share(memory: Memory, source: int, target: int, count: int, floor: int, drop: int) -> None:
    """Each value's part of their total, in Q18."""
    level = (memory.read(source, count) + floor) >> drop
    total = fits(1 + level.sum(axis=1, keepdims=True))
    up = np.maximum(30 - bit_length(total), 0)
    memory.write(target, (level << up) // (total << up >> 18))


def correlation(
    memory: Memory,
    logs: int,
    channels: int,
    sizes: int,
    pairs: int,
    target: int,
    count: int,
    curve: int,
) -> None:
    """Each pair's product over the root of both powers, in Q12.

    `sizes` receives each root as a shift and a Q15 reciprocal. `pairs` lists the addresses of a
    product and of its two sizes.
    """
    root = memory.read(logs, channels) >> 1
    reciprocal = between(memory.constants(curve, KNOTS), root & 0xFFF, 6)
    memory.write(sizes, np.stack([root >> 12, reciprocal], axis=2))
    source, a, b = memory.constants(pairs, 3 * count).reshape(count, 3).T
    product = (memory.gather(source) << 16) + memory.gather(source + 1)
    value = fits(product << 12 >> (memory.gather(a) + memory.gather(b)))
    value = fits(value * memory.gather(a + 1)) >> 15
    memory.write(target, fits(value * memory.gather(b + 1)) >> 15)
