"""Training from start to end: front end, windows, evaluation, and the final fit."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import msgspec
import numpy as np

from host.errors import InputError, warn
from host.models.layer import Floats
from host.models.model import Model
from host.recordings import Recording, align, match_channels, require_alike
from host.settings import Settings
from host.settings.model import ModelSettings
from host.settings.signal import SignalSettings
from host.signal import FrontEnd
from host.signal.electrodes import electrode_habits
from host.training.design.front_end import design_front_end
from host.training.examples import Examples, collect_examples
from host.training.fit import auto, transfer
from host.training.fit.auto import fit_model
from host.training.fit.gains import with_varied_gain
from host.training.judge.metrics import Scores, score
from host.training.judge.splits import Fold, repetition_folds, without_overlap
from host.training.prepare import checks

Progress = Callable[[str, float], None]


@dataclass(frozen=True)
class Training:
    """`held_out` and `probabilities` are None when nothing could be held out."""

    model: Model
    examples: Examples
    method: str  # how the accuracy was measured, in words
    held_out: Examples | None = None
    probabilities: Floats | None = None

    @property
    def scores(self) -> Scores | None:
        if self.held_out is None or self.probabilities is None:
            return None
        return score(self.held_out.labels, self.probabilities.argmax(axis=1), self.model.classes)


def train(
    recordings: Sequence[Recording],
    signal: SignalSettings | None = None,
    model: ModelSettings | None = None,
    *,
    test: Sequence[Recording] | None = None,
    test_reps: Sequence[int] = (),
    start: Model | None = None,
    board: Settings | None = None,
    jobs: int = 1,
    on_progress: Progress | None = None,
) -> Training:
    """Score on `test` or `test_reps`; with neither, leave repetitions out, then fit on all.

    `board` holds the budget that `auto` keeps to. `on_progress(text, fraction)` follows the work.
    """
    signal, settings = signal or SignalSettings(), model or ModelSettings()
    report = on_progress or (lambda text, fraction: None)
    checks.require_labels(recordings)
    if test and test_reps:
        raise InputError("Give either --test or --test-reps, not both.")
    if start is not None:
        recordings = match_channels(recordings, start.info.get("channel_names", ()))
        start = transfer.suited_start(start, recordings, signal)
    if test:
        require_alike(test, recordings[0].rate, len(recordings[0].channels), "the training data")
        test = match_channels(test, recordings[0].channels)
    if recordings[0].signal == "envelope":
        settings = with_varied_gain(settings)

    report("Computing features", 0.0)
    front_end, feature_sets = _front_end(recordings, signal, settings, start)
    checks.check_signal(front_end, recordings)
    examples = collect_examples(front_end, recordings, settings.labelling)

    held_out, folds = None, []
    if test_reps:
        examples, held_out = _split_repetitions(examples, test_reps)
        method = f"tested on repetitions {', '.join(map(str, test_reps))}"
    examples = examples.with_classes(checks.trainable_classes(examples, recordings))
    facts = {}
    if settings.name == "auto":
        choice = auto.choose(
            examples, settings, feature_sets, start, board, _within(report, 0.1, 0.9)
        )
        settings, facts = choice.settings, choice.facts
        signal = msgspec.structs.replace(signal, features=choice.features)
        examples = examples.with_features(choice.features)
        held_out = held_out and held_out.with_features(choice.features)
    if test:
        checks.check_test(recordings, test)
        held_out = collect_examples(
            examples.front_end, align(test, examples.classes), settings.labelling
        )
        method = "tested on separate recordings"
    if held_out is not None:
        held_out = checks.require_test_windows(held_out.with_classes(examples.classes), test or ())
    else:
        folds = repetition_folds(examples)
        method = _describe_folds(examples, folds)
        method += " (which also chose the model)" if folds and facts else ""

    fitted = _fit_all(
        examples, folds, settings, start, jobs, _within(report, 0.9 if facts else 0.1, 1)
    )
    final = replace(
        fitted[-1],
        info=_info(recordings, examples.front_end, signal, settings, start) | {"auto": facts},
    )
    if held_out is not None:
        return Training(final, examples, method, held_out, final.predict_proba(held_out.features))
    if not folds:
        return Training(final, examples, method)
    probabilities = [
        fold_model.predict_proba(examples.features[rows])
        for fold_model, (_, rows) in zip(fitted, folds, strict=False)
    ]
    held_out = examples.subset(np.concatenate([rows for _, rows in folds]))
    return Training(final, examples, method, held_out, np.concatenate(probabilities))


def _front_end(
    recordings: Sequence[Recording],
    signal: SignalSettings,
    settings: ModelSettings,
    start: Model | None,
) -> tuple[FrontEnd, list[auto.Names]]:
    """The sets of features that are open to choice, and a front end that computes them all."""
    front_end = start.front_end if start else design_front_end(recordings, signal, settings.name)
    if settings.name != "auto" or signal.features is not None or start:
        return front_end, [front_end.features]
    sets = auto.feature_sets(front_end, recordings[0].signal == "envelope")
    everything = dict.fromkeys(name for names in sets for name in names)
    return msgspec.structs.replace(front_end, features=tuple(everything)), sets


def _within(report: Progress, first: float, last: float) -> Progress:
    """For a stage that takes the work from `first` to `last`."""
    return lambda text, fraction: report(text, first + fraction * (last - first))


def _split_repetitions(examples: Examples, reps: Sequence[int]) -> tuple[Examples, Examples]:
    present = np.unique(examples.groups).tolist()
    listing = ", ".join(map(str, present))
    if missing := [rep for rep in reps if rep not in present]:
        raise InputError(f"--test-reps: there is no repetition {missing[0]}. There are: {listing}.")
    held = np.isin(examples.groups, reps)
    if held.all():
        raise InputError(f"--test-reps names every repetition ({listing}). Leave some to train on.")
    training = without_overlap(examples, np.flatnonzero(~held), np.flatnonzero(held))
    return examples.subset(training), examples.subset(held)


def _describe_folds(examples: Examples, folds: list[Fold]) -> str:
    if not folds:
        return "not measured: there is no second repetition to leave out"
    scored = examples.subset(np.concatenate([rows for _, rows in folds])).present_classes()
    if unscored := [name for name in examples.classes if name not in scored]:
        warn(f"The accuracy leaves out {', '.join(unscored)}. Record more repetitions of these.")
    return f"leaving whole repetitions out, in {len(folds)} folds"


def _fit_all(
    examples: Examples,
    folds: list[Fold],
    settings: ModelSettings,
    start: Model | None,
    jobs: int,
    report: Progress,
) -> list[Model]:
    """A model for each fold, then one from all the windows."""
    from joblib import Parallel, delayed

    in_folds = Parallel(n_jobs=jobs if folds else 1, return_as="generator")(
        delayed(fit_model)(examples.subset(rows), settings, start) for rows, _ in folds
    )
    models = []
    for fitted in in_folds:
        models.append(fitted)
        report("Training", len(models) / (len(folds) + 1))
    models.append(fit_model(examples, settings, start))
    report("Training", 1.0)
    return models


def _info(
    recordings: Sequence[Recording],
    front_end: FrontEnd,
    signal: SignalSettings,
    settings: ModelSettings,
    start: Model | None,
) -> dict[str, object]:
    first = recordings[0]
    used = {"signal": msgspec.to_builtins(signal), "model": msgspec.to_builtins(settings)}
    if start is not None:
        used["signal"] = start.info.get("settings", used)["signal"]
    return {
        "signal": first.signal,
        "source": first.source,
        "synthetic": any(recording.synthetic for recording in recordings),
        "channel_names": list(first.channels),
        "electrodes": electrode_habits(
            (front_end.to_counts(recording.emg) for recording in recordings), front_end.rate
        ),
        "settings": used,
    }
