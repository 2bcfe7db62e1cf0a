"""Each formula of `host.signal.features` as steps."""

import importlib
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from codegen.lowering import curves
from codegen.lowering.front_end import LARGEST_TERMS, WindowSums
from codegen.program import Builder
from host.signal.features import Feature, pairs, squares

LOG_UNIT = math.log(2) / 4096
_LARGEST_LOG = 47 << 12


@dataclass(frozen=True)
class Measure:
    """`count` words at `address`, each within ±limit. The feature is word * scale + offset."""

    address: int
    count: int
    scale: float
    offset: float
    limit: int


def logarithm(builder: Builder, sources: Sequence[int], floor: int, paired: bool = False) -> int:
    """The address of log2(value + floor) in Q12, for the values at `sources`."""
    target = builder.work(len(sources))
    listed, curve = builder.constants(list(sources), shared=True), curves.rising(builder)
    builder.step("features.logarithm", listed, target, len(sources), int(paired), floor, curve)
    return target


def _sum(builder: Builder, feature: Feature, sums: WindowSums) -> Measure:
    first, count, divisor = sums.of(feature.kind), sums.channels, sums.length**feature.mean
    if not feature.log:
        return Measure(first, count, 1 / divisor, 0, LARGEST_TERMS[feature.kind] * sums.length)
    floor = 1 if feature.kind in ("zc", "ssc") else sums.length
    logs = logarithm(builder, range(first, first + count), floor)
    return Measure(logs, count, LOG_UNIT, -math.log(divisor), _LARGEST_LOG)


def _power(builder: Builder, feature: Feature, sums: WindowSums) -> Measure:
    count, length = sums.channels, sums.length
    sources = [sums.product(square) for square in squares(count)]
    if feature.kind == "total":
        centred, listed = builder.work(2 * count), builder.constants(sources, shared=True)
        builder.step("features.centred_power", listed, sums.of("total"), centred, count, length)
        sources = list(range(centred, centred + 2 * count, 2))
    logs = logarithm(builder, sources, length if feature.log else 0, paired=True)
    power, divisor = 0.5 if feature.root else 1, length**feature.mean
    if feature.log:
        return Measure(logs, count, LOG_UNIT * power, -power * math.log(divisor), _LARGEST_LOG)
    top, target = math.ceil(power * math.log2(length * 2**30) * 4096), builder.work(count)
    curve = curves.falling(builder)
    builder.step("features.exponential", logs, target, count, int(feature.root), top, curve)
    return Measure(target, count, 2 ** (top / 4096 - 29) / divisor**power, 0, 2**29)


def _share(builder: Builder, feature: Feature, sums: WindowSums) -> Measure:
    count, target = sums.channels, builder.work(sums.channels)
    builder.step("features.share", sums.of("abs"), target, count, sums.length, sums.level_drop)
    if not feature.log:
        return Measure(target, count, 2**-18, 0, 2**19)
    logs = logarithm(builder, range(target, target + count), 0)
    return Measure(logs, count, LOG_UNIT, -18 * math.log(2), _LARGEST_LOG)


def _correlation(builder: Builder, feature: Feature, sums: WindowSums) -> Measure:
    channels, chosen = sums.channels, pairs(sums.channels, feature.kind)
    target = builder.work(len(chosen))
    if chosen:
        powers = [sums.product(square) for square in squares(channels, feature.kind)]
        logs, sizes = logarithm(builder, powers, sums.length, True), builder.work(2 * channels)
        entries = [
            [sums.product(pair), sizes + 2 * (pair.a % channels), sizes + 2 * (pair.b % channels)]
            for pair in chosen
        ]
        fields = logs, channels, sizes, builder.constants(entries), target, len(chosen)
        builder.step("features.correlation", *fields, curves.falling(builder))
    return Measure(target, len(chosen), 2**-12, 0, 2**13)


_FORMULAS: dict[str, Callable[[Builder, Feature, WindowSums], Measure]] = {
    "sum": _sum,
    "power": _power,
    "share": _share,
    "correlation": _correlation,
}


def lower_feature(builder: Builder, feature: Feature, sums: WindowSums) -> Measure:
    """A formula that is not above has a module of its own name here, with `lower`."""
    if feature.formula in _FORMULAS:
        return _FORMULAS[feature.formula](builder, feature, sums)
    module = importlib.import_module(f"codegen.lowering.{feature.formula}")
    return module.lower(builder, feature, sums)
