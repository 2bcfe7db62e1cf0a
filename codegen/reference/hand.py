"""What a board's joints are told, and when it is locked, given its model's results."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from codegen.program import Program
from codegen.reference.runner import Trace
from firmware.hand import words
from firmware.hand.joints import Hand
from firmware.model import layout

Integers = NDArray[np.int64]


@dataclass(frozen=True)
class Commands:
    """A row per window, laid out as `firmware.hand.words`."""

    words: Integers

    @property
    def locked(self) -> NDArray[np.bool_]:
        return self.words[:, words.LOCKED] != 0

    @property
    def decision(self) -> Integers:
        """The model's, or -1 where the lock or a switch took it."""
        return self.words[:, words.DECISION]

    @property
    def grip(self) -> Integers:
        return self.words[:, words.GRIP]

    @property
    def movements(self) -> Integers:
        """(windows, joints); -1 is "hold still"."""
        return self.words[:, words.JOINTS :: 2]

    @property
    def speeds(self) -> Integers:
        """A result has only the fastest joint's speed, which here stands for each that moves."""
        return self.words[:, words.JOINTS + 1 :: 2]


class Follower:
    """A hand from power-on, whose buttons nobody presses, that takes results a few at a time.

    It is the firmware's own code, on a memory that holds nothing but the result.
    """

    def __init__(self, program: Program) -> None:
        self._result, self._memory = program[layout.RESULT], dict[int, int]()
        jointed = "hand" in (program.meta.get("hardware") or {})
        meta = program.meta | {"part_speeds": None}
        self._hand = Hand(meta, self._memory, self._result) if jointed else None

    def feed(self, results: Integers) -> Commands:
        if not self._hand:
            rows = np.zeros((len(results), words.JOINTS + 2), np.int64)
            rows[:, words.DECISION :] = results[:, [layout.DECISION, layout.DECISION, layout.SPEED]]
            return Commands(rows)
        rows = np.empty((len(results), len(self._hand.words)), np.int64)
        for row, result in zip(rows, results.tolist(), strict=True):
            self._memory.update(enumerate(result, self._result))
            self._hand.follow(None)
            row[:] = self._hand.words
        return Commands(rows)


def follow(program: Program, trace: Trace) -> Commands:
    return Follower(program).feed(trace.results)
