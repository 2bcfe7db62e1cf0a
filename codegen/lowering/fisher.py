"""Fisher's z of the correlations between channels."""

from dataclasses import replace

import numpy as np

from codegen.lowering.activation import tabulate
from codegen.lowering.features import Measure, lower_feature
from codegen.lowering.front_end import WindowSums
from codegen.program import Builder, Value
from host.signal.features import FISHER_KNOTS, FISHER_VALUES, Feature


def lower(builder: Builder, feature: Feature, sums: WindowSums) -> Measure:
    return stretch(builder, lower_feature(builder, replace(feature, formula="correlation"), sums))


def stretch(builder: Builder, correlations: Measure) -> Measure:
    if not correlations.count:
        return correlations
    value = Value(correlations.address, correlations.count, correlations.scale, correlations.limit)
    z = tabulate(builder, lambda x: np.interp(x, FISHER_KNOTS, FISHER_VALUES), value)
    return Measure(z.address, z.count, z.scale, 0, z.limit)
