"""Say so when a model does little better than guessing, and name the likely cause."""

from collections.abc import Sequence

from host.errors import warn
from host.recordings import class_levels, levels
from host.training.judge.metrics import Scores
from host.training.prepare.material import Material

# Shares of the way from guessing to no mistakes. Few windows of noise can get far by luck.
_NEAR_CHANCE = 0.2
_LUCKY = 0.5


def judge(material: Material, channels: Sequence[int], scores: Scores | None) -> dict[str, object]:
    """Warn, and return what the model should remember: its `levels`, and why it is `useless`."""
    trained = levels.measure(material.recordings)
    differences = levels.warn_of_differences(trained, material.test, channels)

    guess = 1 / len(scores.classes) if scores else 0.0
    gained = (scores.balanced_accuracy - guess) / (1 - guess) if scores else 0.0
    if gained < _LUCKY and class_levels.same_in_every_class(material.recordings, channels):
        cause = class_levels.ONLY_NOISE
    elif not scores or gained >= _NEAR_CHANCE:
        return {"levels": trained}
    elif differences:
        cause = f"The test data is unlike the training data. {differences[0]}"
    else:
        cause = (
            "Check that the labels are right, and that the electrodes lay in the same places and "
            "order throughout (`myoforge inspect --plot`)."
        )
    if scores:
        cause = (
            f"The model is little better than chance: {scores.balanced_accuracy:.0%} balanced "
            f"accuracy, where guessing gives {guess:.0%}. {cause}"
        )
    warn(cause.removesuffix(f" {differences[0]}") if differences else cause)
    return {"levels": trained, "useless": cause}
