"""The AR feature: one step fits every channel from its lagged products."""

from codegen.lowering.features import Measure
from codegen.lowering.front_end import WindowSums
from codegen.program import Builder
from host.signal.autoregression import RIDGE_BITS
from host.signal.features import AR_ORDER, Feature, lagged

_LARGEST = 21 << 12  # no coefficient of a stable sixth-order fit is above 20


def lower(builder: Builder, feature: Feature, sums: WindowSums) -> Measure:
    sources = builder.constants([sums.product(product) for product in lagged(sums.channels)])
    count = sums.channels * AR_ORDER
    target, scratch = builder.work(count), builder.work(2 * AR_ORDER + 2)
    fields = sources, target, sums.channels, AR_ORDER, sums.length, RIDGE_BITS, scratch
    builder.step("autoregression.fit", *fields)
    return Measure(target, count, 2**-12, 0, _LARGEST)
