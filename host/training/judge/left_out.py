"""What models say of the windows that they were not trained on."""

import numpy as np

from host.errors import warn
from host.models.folds import Fold
from host.models.layer import Floats
from host.models.model import Model
from host.training.examples import Examples
from host.training.prepare.material import Material


def left_out(
    final: Model,
    held_out: Examples | None,
    examples: Examples,
    folds: list[Fold],
    in_folds: list[Model],
) -> tuple[Examples | None, Floats | None]:
    """The windows and their probabilities: `held_out` if there is any, else each fold's."""
    if held_out is not None:
        return held_out, final.predict_proba(held_out.features)
    if not folds:
        return None, None
    tests = [rows for _, rows in folds]
    probabilities = [
        model.predict_proba(examples.features[rows])
        for model, rows in zip(in_folds, tests, strict=True)
    ]
    return examples.subset(np.concatenate(tests)), np.concatenate(probabilities)


def describe_method(material: Material, examples: Examples, folds: list[Fold], chose: bool) -> str:
    """How the accuracy is measured. `chose`: the folds picked the model too."""
    if material.test:
        return "tested on separate recordings"
    if material.test_reps:
        return f"tested on repetitions {', '.join(map(str, material.test_reps))}"
    if not folds:
        return "not measured: there is no second repetition to leave out"
    scored = examples.subset(np.concatenate([rows for _, rows in folds])).present_classes()
    scored += examples.made_up_classes
    if unscored := [name for name in examples.classes if name not in scored]:
        warn(f"The accuracy leaves out {', '.join(unscored)}. Record more repetitions of these.")
    also = " (which also chose the model)" if chose else ""
    return f"leaving whole repetitions out, in {len(folds)} folds{also}"
