"""Steps that turn window sums into features. A product's sum is two words: high * 2**16 + low."""

import math
from collections.abc import Sequence

import numpy as np

from codegen.program import Builder, Measure, Value, WindowSums, curves
from codegen.program.memory import Memory, between, bit_length, fits
from codegen.program.values import LARGEST_TERMS
from codegen.steps.network import tabulate
from codegen.steps.registry import lowers_formula, per, step
from host.signal.features import FISHER_KNOTS, FISHER_VALUES, Feature, pairs, squares

LOG_UNIT = math.log(2) / 4096
_LARGEST_LOG = 47 << 12


def take_logarithm(
    builder: Builder, sources: Sequence[int], floor: int, paired: bool = False
) -> int:
    """The address of log2(value + floor) in Q12, for the values at `sources`."""
    target = builder.work(len(sources))
    listed, curve = builder.constants(list(sources), shared=True), curves.rising(builder)
    builder.step("features.logarithm", listed, target, len(sources), int(paired), floor, curve)
    return target


@lowers_formula("sum")
def lower_sum(builder: Builder, feature: Feature, sums: WindowSums) -> Measure:
    first, count, divisor = sums.of(feature.kind), sums.channels, sums.length**feature.mean
    if not feature.log:
        return Measure(first, count, 1 / divisor, 0, LARGEST_TERMS[feature.kind] * sums.length)
    floor = 1 if feature.kind in ("zc", "ssc") else sums.length
    logs = take_logarithm(builder, range(first, first + count), floor)
    return Measure(logs, count, LOG_UNIT, -math.log(divisor), _LARGEST_LOG)


@lowers_formula("power")
def lower_power(builder: Builder, feature: Feature, sums: WindowSums) -> Measure:
    count, length = sums.channels, sums.length
    sources = [sums.product(square) for square in squares(count)]
    if feature.kind == "total":
        centred, listed = builder.work(2 * count), builder.constants(sources, shared=True)
        builder.step("features.centred_power", listed, sums.of("total"), centred, count, length)
        sources = list(range(centred, centred + 2 * count, 2))
    logs = take_logarithm(builder, sources, length if feature.log else 0, paired=True)
    power, divisor = 0.5 if feature.root else 1, length**feature.mean
    if feature.log:
        return Measure(logs, count, LOG_UNIT * power, -power * math.log(divisor), _LARGEST_LOG)
    top, target = math.ceil(power * math.log2(length * 2**30) * 4096), builder.work(count)
    curve = curves.falling(builder)
    builder.step("features.exponential", logs, target, count, int(feature.root), top, curve)
    return Measure(target, count, 2 ** (top / 4096 - 29) / divisor**power, 0, 2**29)


@lowers_formula("share")
def lower_share(builder: Builder, feature: Feature, sums: WindowSums) -> Measure:
    count, target = sums.channels, builder.work(sums.channels)
    builder.step("features.share", sums.of("abs"), target, count, sums.length, sums.level_drop)
    if not feature.log:
        return Measure(target, count, 2**-18, 0, 2**19)
    logs = take_logarithm(builder, range(target, target + count), 0)
    return Measure(logs, count, LOG_UNIT, -18 * math.log(2), _LARGEST_LOG)


@lowers_formula("correlation")
def lower_correlation(builder: Builder, feature: Feature, sums: WindowSums) -> Measure:
    channels, chosen = sums.channels, pairs(sums.channels, feature.kind)
    target = builder.work(len(chosen))
    if chosen:
        powers = [sums.product(square) for square in squares(channels, feature.kind)]
        logs, sizes = take_logarithm(builder, powers, sums.length, True), builder.work(2 * channels)
        entries = [
            [sums.product(pair), sizes + 2 * (pair.a % channels), sizes + 2 * (pair.b % channels)]
            for pair in chosen
        ]
        fields = logs, channels, sizes, builder.constants(entries), target, len(chosen)
        builder.step("features.correlation", *fields, curves.falling(builder))
    return Measure(target, len(chosen), 2**-12, 0, 2**13)


@lowers_formula("root")
def lower_root(builder: Builder, feature: Feature, sums: WindowSums) -> Measure:
    """The square root of a sum, by way of its logarithm."""
    first, count = sums.of(feature.kind), sums.channels
    logs, target = take_logarithm(builder, range(first, first + count), 0), builder.work(count)
    top = math.ceil(math.log2(LARGEST_TERMS[feature.kind] * sums.length) / 2 * 4096)
    builder.step("features.exponential", logs, target, count, 1, top, curves.falling(builder))
    scale = 2 ** (top / 4096 - 29) / math.sqrt(sums.length**feature.mean)
    return Measure(target, count, scale, 0, 2**29)


@lowers_formula("fisher")
def lower_fisher(builder: Builder, feature: Feature, sums: WindowSums) -> Measure:
    """Fisher's z of the correlations between channels."""
    return stretch(builder, lower_correlation(builder, feature, sums))


def stretch(builder: Builder, correlations: Measure) -> Measure:
    if not correlations.count:
        return correlations
    value = Value(correlations.address, correlations.count, correlations.scale, correlations.limit)
    z = tabulate(builder, lambda x: np.interp(x, FISHER_KNOTS, FISHER_VALUES), value)
    return Measure(z.address, z.count, z.scale, 0, z.limit)


@step(per("count", thumb=75, viper=470, ulab=800))
def logarithm(
    memory: Memory, sources: int, target: int, count: int, paired: int, floor: int, curve: int
) -> None:
    """log2(value + floor) in Q12. `sources` lists the values' addresses."""
    addresses = memory.constants(sources, count)
    value = memory.products(addresses) if paired else memory.gather(addresses)
    dropped = np.where(value + floor >= 2**30, 16, 0) if paired else 0
    value = np.maximum(fits((value + floor) >> dropped), 1)
    exponent = bit_length(value) - 1
    fraction = (value << (30 - exponent)) >> 16 & 0x3FFF
    part = between(memory.constants(curve, curves.KNOTS), fraction, 8)
    memory.write(target, ((exponent + dropped) << 12) + (part >> 3))


@step(per("count", thumb=45, viper=210, ulab=100))
def exponential(
    memory: Memory, source: int, target: int, count: int, halve: int, top: int, curve: int
) -> None:
    """Undo `logarithm`, or take the root with `halve`. A logarithm of `top` gives 2**29."""
    drop = (top - (memory.read(source, count) >> halve)).clip(0, 0x1EFFF)
    value = between(memory.constants(curve, curves.KNOTS), drop & 0xFFF, 6)
    memory.write(target, value << 14 >> (drop >> 12))


@step(per("count", thumb=265, viper=360, ulab=4000))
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


@step(per("count", thumb=240, viper=240, ulab=1000))
def share(memory: Memory, source: int, target: int, count: int, floor: int, drop: int) -> None:
    """Each value's part of their total, in Q18."""
    level = (memory.read(source, count) + floor) >> drop
    total = fits(1 + level.sum(axis=1, keepdims=True))
    up = np.maximum(30 - bit_length(total), 0)
    memory.write(target, (level << up) // (total << up >> 18))


@step(per("count", thumb=49, viper=340, ulab=2200))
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
    reciprocal = between(memory.constants(curve, curves.KNOTS), root & 0xFFF, 6)
    memory.write(sizes, np.stack([root >> 12, reciprocal], axis=2))
    source, a, b = memory.constants(pairs, 3 * count).reshape(count, 3).T
    product = memory.products(source)
    value = fits(product << 12 >> (memory.gather(a) + memory.gather(b)))
    value = fits(value * memory.gather(a + 1)) >> 15
    memory.write(target, fits(value * memory.gather(b + 1)) >> 15)
