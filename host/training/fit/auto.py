"""`--model auto`: chooses features, regularisation and model by leaving repetitions out."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from msgspec.structs import replace
from numpy.typing import NDArray

from host.errors import warn
from host.models.folds import Fold
from host.models.model import Model
from host.models.thinning import thinned
from host.settings import Settings
from host.settings.model import ModelSettings
from host.training.examples import Examples
from host.training.fit.classifier import fit_classifier
from host.training.fit.states import with_most_states
from host.training.judge.splits import repetition_folds

Names = tuple[str, ...]

# A later, more complex candidate must be better by more than this to be taken.
TIE = 0.003
MOST_CPU = 0.5
_MOST_FOLDS = 4
_MOST_WINDOWS = 6000  # the choice is made on about this many, so that its time is bounded
_SHRINKAGES = (0.01, 0.3)


@dataclass(frozen=True)
class Choice:
    features: Names
    settings: ModelSettings
    facts: dict[str, Any]  # JSON: every candidate tried, with its accuracy


def fit_model(
    examples: Examples,
    settings: ModelSettings,
    start: Model | None = None,
    *,
    board: Settings | None = None,
) -> Model:
    """`start` is a model with the same front end to carry on from. `auto` keeps to `board`.

    The model has all of `examples.classes`, and never predicts one that has no windows.
    """
    choice = choose(examples, settings, [examples.front_end.features], start, board)
    return fit_classifier(examples, choice.settings, start)


def choose(
    examples: Examples,
    settings: ModelSettings,
    sets: Sequence[Names],
    start: Model | None = None,
    board: Settings | None = None,
    report: Callable[[str, float], None] = lambda text, fraction: None,
) -> Choice:
    """First the features, with CDA; then the model on those. `examples` has all their columns.

    Settings that name a model are their own choice.
    """
    if settings.name != "auto":
        return Choice(sets[0], settings, {})
    examples = examples.with_classes(examples.present_classes())
    examples = examples.subset(thinned(examples.labels, _MOST_WINDOWS))
    folds = repetition_folds(examples, _MOST_FOLDS)
    plain = replace(settings, name="cda", search="none")
    models = _models(plain, start) if folds else []
    trials: list[dict[str, Any]] = []

    def best_of(candidates: list[tuple[Names, ModelSettings]]) -> tuple[Names, ModelSettings]:
        best, highest = candidates[0], -1.0
        for names, candidate in candidates:
            report("Choosing a model", len(trials) / (len(sets) + len(models) + 1))
            accuracy, fits = _trial(examples.with_features(names), folds, candidate, start, board)
            facts = {"model": candidate.name, "shrinkage": candidate.shrinkage, "features": names}
            trials.append(facts | {"accuracy": accuracy, "fits": fits})
            if fits and (accuracy or 0) > highest + TIE:
                best, highest = (names, candidate), accuracy or 0
        return best

    names, _ = best_of([(names, plain) for names in sets])
    if not any(trial["fits"] for trial in trials):
        warn("No set of features fits the board. Use fewer --channels, or a longer --step.")
        return Choice(min(sets, key=len), plain, {"trials": trials})
    _, chosen = best_of([(names, candidate) for candidate in (plain, *models)])
    del trials[len(sets)]  # the winner of the first round, tried again
    return Choice(names, chosen, {"trials": trials})


def _models(plain: ModelSettings, start: Model | None) -> list[ModelSettings]:
    """From simple to complex."""
    models = [replace(plain, shrinkage=s) for s in _SHRINKAGES if plain.shrinkage is None]
    if plain.ring:  # folds without a turn cannot show how much better the discriminant bears one
        return models
    models += [replace(plain, name=name) for name in ("lda", "linear-svm")]
    if start is None or start.name == "ffnn":
        models.append(replace(plain, name="ffnn"))
    return models


def _trial(
    examples: Examples,
    folds: list[Fold],
    settings: ModelSettings,
    start: Model | None,
    board: Settings | None,
) -> tuple[float | None, bool]:
    """(held-out accuracy, whether the board can run it). One that cannot is not scored."""
    right: list[NDArray[np.bool_]] = []
    for training, test in folds or [(np.arange(len(examples)), np.arange(0))]:
        model = fit_classifier(examples.subset(training), settings, start)
        if not right and not _fits(model, settings, board or Settings()):
            return None, False
        right.append(model.predict(examples.features[test]) == examples.labels[test])
    return (float(np.concatenate(right).mean()) if folds else None), True


def _fits(model: Model, settings: ModelSettings, board: Settings) -> bool:
    from codegen.cost import cost  # a released forward: see the import contract

    needs = cost(with_most_states(model, settings) if model.name == "cda" else model, board)
    return needs["fits"] and needs["cpu"] <= MOST_CPU
