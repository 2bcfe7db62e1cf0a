"""The square root of a sum, by way of its logarithm."""

import math

from codegen.lowering import curves
from codegen.lowering.features import Measure, logarithm
from codegen.lowering.front_end import LARGEST_TERMS, WindowSums
from codegen.program import Builder
from host.signal.features import Feature


def lower(builder: Builder, feature: Feature, sums: WindowSums) -> Measure:
    first, count = sums.of(feature.kind), sums.channels
    logs, target = logarithm(builder, range(first, first + count), 0), builder.work(count)
    top = math.ceil(math.log2(LARGEST_TERMS[feature.kind] * sums.length) / 2 * 4096)
    builder.step("features.exponential", logs, target, count, 1, top, curves.falling(builder))
    scale = 2 ** (top / 4096 - 29) / math.sqrt(sums.length**feature.mean)
    return Measure(target, count, scale, 0, 2**29)
