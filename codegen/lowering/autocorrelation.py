"""Fisher's z of each channel's correlation with its own past."""

from codegen.lowering.features import Measure
from codegen.lowering.fisher import stretch
from codegen.lowering.front_end import WindowSums
from codegen.program import Builder
from host.signal.features import Feature, squares


def lower(builder: Builder, feature: Feature, sums: WindowSums) -> Measure:
    # Products are sorted, so a channel's lagged ones follow its square.
    powers = builder.constants([sums.product(p) for p in squares(sums.channels)], shared=True)
    count = sums.channels * feature.lags
    target = builder.work(count)
    builder.step("autocorrelation.ratios", powers, target, sums.channels, feature.lags, sums.length)
    return stretch(builder, Measure(target, count, 2**-12, 0, 2**12))
