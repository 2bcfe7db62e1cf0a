"""What each column of a front end's features measures."""

from typing import NamedTuple

from host.signal.features import AR_ORDER, FEATURES, pairs
from host.signal.front_end import FrontEnd


class Column(NamedTuple):
    feature: str
    channels: frozenset[int]  # one or a pair, as columns of the recording
    lag: int = 0


def columns_of(front_end: FrontEnd) -> list[Column]:
    """In the order that `extract` gives them, for one frame."""
    channels, count = front_end.channels, len(front_end.channels)
    found = []
    for name in front_end.features:
        feature = FEATURES[name]
        if feature.formula in ("correlation", "fisher"):
            found += [
                Column(name, frozenset((channels[a], channels[b]))) for a, b, _ in pairs(count)
            ]
        else:
            lags = AR_ORDER if feature.formula == "autoregression" else feature.lags or 1
            found += [Column(name, frozenset((c,)), lag) for c in channels for lag in range(lags)]
    return found
