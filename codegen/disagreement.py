"""Refuses a table that is not the model that was trained, and finds out why it is not."""

from collections.abc import Sequence

import numpy as np

from codegen.agreement import Agreement, on_examples
from codegen.program import Program
from codegen.steps.inputs import LIMIT
from host.errors import CheckFailed, warn
from host.models.model import Model
from host.recordings import Recording
from host.signal import extract
from host.signal.front_end import FULL_SCALE

_LOW = 0.97
_MUCH_CLIPPING = 0.005  # of a channel's samples
_FEW_COUNTS = 2
_MANY_WINDOWS = 0.03
_NEAR_TIE = 0.1  # between the two largest probabilities


def require_agreement(found: Agreement, least: float, model: Model, program: Program) -> None:
    if found.agreement >= max(least, _LOW):
        return
    finding = (
        f"Fixed point agrees with float on only {found.agreement:.1%} of windows of "
        f"{found.checked_on}"
    )
    cause = _cause(found, model, program)
    if found.agreement < least:
        raise CheckFailed(
            f"{finding}, and needs {100 * least:g}%, so nothing was exported. {cause} To export it "
            "as it is, give --min-agreement 0, or set min_agreement under [board]."
        )
    warn(f"{finding}. {cause}")


def _cause(found: Agreement, model: Model, program: Program) -> str:
    """The features are at fault unless the classifier alone makes half of the difference."""
    if 1 - on_examples(model, program).agreement >= (1 - found.agreement) / 2:
        return _of_the_classifier(model)
    return (
        _of_the_samples(model, found.recordings)
        or _of_the_features(model, program, found.recordings)
        or "Rounding the features decides between classes that nearly tie. Record gestures that "
        "differ more, or train with other --features."
    )


def _of_the_classifier(model: Model) -> str:
    ranked = np.sort(model.predict_proba(model.examples), axis=1)
    if np.mean(ranked[:, -1] - ranked[:, -2] < _NEAR_TIE) > _MANY_WINDOWS:
        return (
            "Its classes nearly tie, so rounding decides between them. Check the labels, and "
            "record gestures that differ more."
        )
    return (
        "The classifier's numbers span too wide a range for 16 bits, as they do after a spike in "
        "training. Record that repetition again, or train with log features or another --model."
    )


def _of_the_samples(model: Model, recordings: Sequence[Recording]) -> str:
    counts = np.concatenate([model.front_end.to_counts(each.emg) for each in recordings])

    def named(chosen: np.ndarray) -> str:
        numbers = [str(model.front_end.channels[i] + 1) for i in np.flatnonzero(chosen)]
        return f"channel{'s' * (len(numbers) > 1)} {', '.join(numbers)}"

    clipped = np.mean((counts >= FULL_SCALE) | (counts <= -FULL_SCALE), axis=0) > _MUCH_CLIPPING
    if clipped.any():
        return (
            f"The board's 16-bit counts clip on {named(clipped)}, where the signal is stronger "
            "than in training. Give all recordings one unit and gain, or train on these too."
        )
    faint = np.median(np.abs(counts - np.median(counts, axis=0)), axis=0) < _FEW_COUNTS
    if faint.any():
        return (
            f"The signal on {named(faint)} spans only a few of the board's counts. Give all "
            "channels and recordings one unit and gain, remove a large offset, or train with "
            "--drop for a dead channel."
        )
    return ""


def _of_the_features(model: Model, program: Program, recordings: Sequence[Recording]) -> str:
    features = np.concatenate([extract(model.front_end, each.emg).features for each in recordings])
    sizes = np.abs(model.standardise(features)).reshape(len(features), -1).max(axis=1)
    beyond = float(np.mean(sizes > LIMIT * program.meta["input_unit"]))
    if beyond <= _MANY_WINDOWS:
        return ""
    return (
        f"In {beyond:.0%} of windows a feature lies far outside all that training saw, and the "
        "board limits it. Check the channels' order and gain, or train on these recordings too."
    )
