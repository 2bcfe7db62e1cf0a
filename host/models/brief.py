"""A detector of one brief gesture, such as a snap of the fingers."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from host.models.layer import Floats
from host.models.model import Model


@dataclass(frozen=True)
class Detector:
    """The gesture is heard when a linear score of the last second's log levels is above 0."""

    gesture: str
    weights: Floats  # (decisions, channels), oldest first, of log-mav less `resting`
    bias: float
    resting: Floats  # (channels,): what is taken to have come before a stream begins

    @classmethod
    def of(cls, model: Model) -> "Detector | None":
        kept = model.extras
        if "brief.gesture" not in kept:
            return None
        weights, resting = kept["brief.weights"], kept["brief.resting"]
        return cls(str(kept["brief.gesture"]), weights, float(kept["brief.bias"]), resting)

    def as_extras(self) -> dict[str, NDArray[Any]]:
        return {f"brief.{name}": np.asarray(value) for name, value in vars(self).items()}
