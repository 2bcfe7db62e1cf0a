"""What a study found: a row for each fit and subject, and a line of the table for each arm."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from host.selection import Choice
from host.training import Scores, score
from myoforge.studies import significance
from myoforge.studies.arms import Arm
from myoforge.studies.cells import Outcome
from myoforge.studies.protocols import protocol


@dataclass(frozen=True)
class Row:
    arm: Arm
    stage: str
    share: float | None
    subject: str
    run: int
    fold: int
    classes: tuple[str, ...]
    truth: NDArray[np.int64]
    predicted: NDArray[np.int64]
    entropy: NDArray[np.float64]
    outcome: Outcome
    choice: Choice | None

    @property
    def scores(self) -> Scores:
        return score(self.truth, self.predicted, self.classes)


@dataclass(frozen=True)
class Line:
    """An arm, or one stage of a relearning arm. Every subject counts the same."""

    rows: list[Row]

    @property
    def arm(self) -> Arm:
        return self.rows[0].arm

    @property
    def stage(self) -> str:
        first = self.rows[0]
        return f"{first.stage} {first.share:.0%}" if first.share else first.stage

    @property
    def label(self) -> str:
        """Tells the lines of one protocol apart."""
        count = self.arm.electrodes
        electrodes = f"{count} electrode{'s' * (count > 1)}" if count else ""
        parts = self.arm.model_label, self.arm.features_label, electrodes, self.stage
        return ", ".join(filter(None, parts))

    def by_subject(self) -> dict[str, Scores]:
        """Over all of a subject's folds and runs."""
        return {
            subject: score(
                np.concatenate([row.truth for row in rows]),
                np.concatenate([row.predicted for row in rows]),
                rows[0].classes,
            )
            for subject, rows in grouped(self.rows, lambda row: row.subject).items()
        }

    @property
    def accuracies(self) -> list[float]:
        return [scores.accuracy for scores in self.by_subject().values()]

    @property
    def accuracy(self) -> float:
        return float(np.mean(self.accuracies))

    def entropies(self, right: bool) -> NDArray[np.float64]:
        return np.concatenate([r.entropy[(r.truth == r.predicted) == right] for r in self.rows])

    def mean(self, figure: Callable[[Outcome], float | None]) -> float | None:
        return _mean(figure(row.outcome) for row in self.rows)

    def to_dict(self) -> dict[str, Any]:
        """Holds nothing that depends on where or when the study ran."""
        scores, accuracies = self.by_subject(), self.accuracies
        table_bytes, cycles = self.mean(lambda o: o.table_bytes), self.mean(lambda o: o.cycles)
        right, wrong = self.entropies(True), self.entropies(False)
        return {
            "protocol": self.arm.protocol,
            "leaks": protocol(self.arm.protocol).leaks,
            "model": self.arm.model_label,
            "features": self.arm.features_label,
            "electrodes": self.arm.electrodes,
            "stage": self.stage or None,
            "accuracy": self.accuracy,
            "sd": float(np.std(accuracies, ddof=1)) if len(accuracies) > 1 else None,
            "balanced_accuracy": _mean(own.balanced_accuracy for own in scores.values()),
            "precision": _mean(_mean(own.precision) for own in scores.values()),
            "support_vectors": self.mean(lambda o: o.report.get("support_vectors")),
            "vectors_kept": self.mean(lambda o: o.report.get("kept")),
            "bytes": None if table_bytes is None else round(table_bytes),
            "cycles": None if cycles is None else round(cycles),
            "entropy_right": float(np.median(right)) if len(right) else None,
            "entropy_wrong": float(np.median(wrong)) if len(wrong) else None,
            "mse": self.mean(lambda o: o.report.get("training", {}).get("mse")),
            "r": self.mean(lambda o: o.report.get("training", {}).get("r")),
            "subjects": {name: own.accuracy for name, own in scores.items()},
        }


class Comparison(NamedTuple):
    """The lines of one protocol, tested against each other."""

    protocol: str
    kruskal_wallis: float
    rank_sums: list[significance.RankSum]


@dataclass(frozen=True)
class Study:
    lines: list[Line]
    honest_protocol: str
    synthetic: bool = False
    ran: int = 0  # Cells.
    resumed: int = 0

    def where(self, stage: str | None = None, **wanted: object) -> list[Line]:
        """The lines whose arms have these fields."""
        return [
            line
            for line in self.lines
            if stage in (None, line.stage)
            and all(getattr(line.arm, name) == value for name, value in wanted.items())
        ]

    def line(self, stage: str | None = None, **wanted: object) -> Line:
        (only,) = self.where(stage, **wanted)
        return only

    def honest(self, line: Line) -> float | None:
        """For a line whose protocol leaks, the accuracy of its twin whose protocol does not."""
        if not protocol(line.arm.protocol).leaks:
            return None
        return self.line(**vars(line.arm) | {"protocol": self.honest_protocol}).accuracy

    def comparisons(self) -> Iterator[Comparison]:
        """None for a single subject: its folds are not independent observations."""
        for name, lines in grouped(self.lines, lambda line: line.arm.protocol).items():
            samples = {line.label: line.accuracies for line in lines}
            if len(samples) > 1 and min(map(len, samples.values())) > 1:
                overall = significance.kruskal_wallis(list(samples.values()))
                yield Comparison(name, overall, significance.pairwise_rank_sums(samples))

    def to_dict(self) -> dict[str, Any]:
        return {
            "format": 1,
            "synthetic": self.synthetic,
            "table": [line.to_dict() | {"honest": self.honest(line)} for line in self.lines],
            "tests": [
                test._asdict() | {"rank_sums": [pair._asdict() for pair in test.rank_sums]}
                for test in self.comparisons()
            ],
            "cells": {"ran": self.ran, "resumed": self.resumed},
        }


Item = TypeVar("Item")
Key = TypeVar("Key")


def grouped(items: Iterable[Item], key: Callable[[Item], Key]) -> dict[Key, list[Item]]:
    """In order of first appearance."""
    groups: dict[Key, list[Item]] = {}
    for item in items:
        groups.setdefault(key(item), []).append(item)
    return groups


def _mean(values: Iterable[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return float(np.mean(known)) if known else None
