"""Choose electrodes, and measure what the choice is worth on data that it never saw."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from host.errors import warn
from host.selection import Choice
from host.selection.monte_carlo import TRIALS
from host.settings.model import ModelSettings
from host.settings.signal import SignalSettings
from host.training import repetition_folds
from host.training.prepare import checks
from myoforge.studies.arms import Arm
from myoforge.studies.planning import Windows
from myoforge.studies.protocols import protocol
from myoforge.studies.scheduling import default_protocol, run_study
from myoforge.studies.subjects import Subject

CURVE_COUNTS = (1, 2, 3, 4, 5, 6, 8, 12, 16, 24, 32, 48, 64, 96, 128)


@dataclass(frozen=True)
class Point:
    """The accuracies are None when nothing could be held out."""

    choice: Choice
    accuracy: float | None
    balanced_accuracy: float | None

    @property
    def channels(self) -> str:
        """As --channels takes them."""
        return ",".join(str(column + 1) for column in self.choice.electrodes)

    def to_dict(self) -> dict[str, Any]:
        return {
            "electrodes": len(self.choice.electrodes),
            "channels": self.channels,
            "accuracy": self.accuracy,
            "balanced_accuracy": self.balanced_accuracy,
            "search_accuracy": self.choice.accuracy,
            "random_accuracy": self.choice.median_accuracy,
            "subsets": self.choice.tried,
        }


@dataclass(frozen=True)
class Selection:
    chosen: Point
    curve: list[Point]
    method: str  # How the accuracy was measured, in words.
    searched: tuple[int, ...]  # Columns of the recordings.
    names: tuple[str, ...]  # Of all their channels.
    synthetic: bool
    race: dict[str, float] | None

    def to_dict(self) -> dict[str, Any]:
        return self.chosen.to_dict() | {
            "format": 1,
            "names": [self.names[column] for column in self.chosen.choice.electrodes],
            "method": self.method,
            "synthetic": self.synthetic,
            "curve": [point.to_dict() for point in self.curve],
            "benchmark": self.race,
        }


def select_electrodes(
    subject: Subject,
    count: int,
    signal: SignalSettings,
    model: ModelSettings,
    *,
    up_to: int = 0,
    trials: int = TRIALS,
    benchmark: bool = False,
    jobs: int = 1,
    advance: Callable[[float], None] = lambda share: None,
) -> Selection:
    """The best `count` electrodes, and the curve from one electrode to `count` or `up_to`.

    The accuracy is that of `model` on the subject's test data. Without any, repetitions are left
    out in turn, and the search is run anew without each.
    """
    name, last = default_protocol([subject]), max(count, up_to)
    counts = sorted({count, last, *(n for n in CURVE_COUNTS if n < last)}, reverse=True)
    arms = [Arm(name, model.name, "", model, signal, n, trials) for n in counts]
    windows = Windows([subject], arms[0])
    pool = windows.pool
    checks.check_signal(pool.examples.front_end, subject.recordings)
    rows = np.arange(len(pool.examples))
    if subject.has_test:
        rows = protocol(name).splits(pool, model.seed)[0].fits[0].train

    measured: list[dict[str, Any]] = [{}] * len(counts)
    choices = []
    if subject.has_test or repetition_folds(pool.examples):
        lines = run_study([subject], arms, jobs=jobs, advance=advance).lines
        measured = [line.to_dict() for line in lines]
        method = "leaving whole repetitions out of both the search and the training"
        if subject.has_test:
            method = "on the test data, which the search did not see"
            choices = [line.rows[0].choice for line in lines if line.rows[0].choice]
    else:
        method = "not measured: there is no second repetition to leave out"
        warn("With one repetition the choice cannot be checked. Record more, or give --test.")
    choices = choices or [windows.array.choose(rows, n, trials, model.seed) for n in counts]
    curve = [
        Point(choice, figures.get("accuracy"), figures.get("balanced_accuracy"))
        for choice, figures in zip(choices, measured, strict=True)
    ]
    race = None
    if benchmark:
        from host.selection import benchmark as racing

        race = racing.race(windows.array.scorer(rows, model.seed), count, model.seed)
    first = subject.recordings[0]
    searched, synthetic = pool.examples.front_end.channels, first.synthetic
    chosen = curve[counts.index(count)]
    return Selection(chosen, curve[::-1], method, searched, first.channels, synthetic, race)
