"""The classifiers that Son and Kwak compare theirs with. No board runs them.

Each takes training windows cut into frames, and gives the function from such windows to the
probabilities of the classes.
"""

from collections.abc import Callable

from host.errors import require
from host.models.layer import Floats
from host.settings.model import ModelSettings
from host.training import Examples

Predict = Callable[[Floats], Floats]


def _forest(examples: Examples, settings: ModelSettings) -> Predict:
    from myoforge.studies.rivals.forest import fit

    return fit(examples, settings)


def _cnn(examples: Examples, settings: ModelSettings) -> Predict:
    require("tinygrad", "recurrent", "The CNN")
    from myoforge.studies.rivals.cnn import fit

    return fit(examples, settings)


RIVALS = {"forest": _forest, "cnn": _cnn}
