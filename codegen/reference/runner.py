"""Walks a program's steps as the board's engine does, for many windows at a time."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from codegen.program import Program, Step
from codegen.program.memory import Memory, Words, fits
from codegen.reference.filters import IntegerCascade, IntegerFilter
from codegen.reference.sums import block_words
from codegen.steps import STEPS
from codegen.steps.drift import windows_between_moves
from firmware.model import layout
from host.signal.sums import sliding_sums

_BATCH_WORDS = 2**20


@dataclass(frozen=True)
class Trace:
    """One row per window: the result's words, which `firmware.model.layout` describes."""

    results: Words
    board_state: Words | None = None  # the state word that a board sent with each

    def _column(self, field: int) -> Words:
        return self.results[:, field]

    sample = property(lambda self: self._column(layout.SAMPLE))
    predicted = property(lambda self: self._column(layout.PREDICTED))
    decision = property(lambda self: self._column(layout.DECISION))
    confidence = property(lambda self: self._column(layout.CONFIDENCE))
    entropy = property(lambda self: self._column(layout.ENTROPY))
    speed = property(lambda self: self._column(layout.SPEED))
    scores = property(lambda self: self.results[:, layout.SCORES :])


class Stage(NamedTuple):
    name: str
    address: int
    words: Words


def execute(memory: Memory, step: Step) -> None:
    STEPS[step.name].reference(memory, *step.fields)


class Runner:
    """Takes block sums and keeps what the board keeps between them."""

    def __init__(self, program: Program, hold: NDArray[Any] | None = None) -> None:
        self.program = Program(program.words.copy(), program.meta)  # adaptation changes it
        self.windows = 0
        self.last_stages: list[Stage] = []  # of the latest window
        self.hold = hold  # of the windows to come
        self._blocks = 0
        self._ring = np.zeros((program[layout.RING_BLOCKS] - 1, program[layout.SLOTS]), np.int64)
        self._frame_steps = program.steps(layout.FRAME_STEPS)
        self._decision_steps = program.steps(layout.DECISION_STEPS)
        # The front end's own memory comes last, and no step reads it.
        self._work = np.zeros(program[layout.STATE] - program[layout.TABLE_WORDS], np.int64)
        self._batch = max(1, _BATCH_WORDS // len(self._work))
        self._steady = windows_between_moves(program) or 2**62

    def feed(self, blocks: Words) -> Iterator[Words]:
        """(blocks, slots) to batches of results."""
        program = self.program
        line = np.concatenate([self._ring, blocks])
        self._ring = line[len(blocks) :]
        sums = fits(sliding_sums(line, program[layout.RING_BLOCKS], 1))
        seen = self._blocks + 1 + np.arange(len(blocks))
        self._blocks += len(blocks)
        waited = seen - program[layout.WINDOW_BLOCKS]
        due = (waited >= 0) & (waited % program[layout.STEP_BLOCKS] == 0)
        rows = np.arange(len(blocks)) if self._frame_steps else np.flatnonzero(due)
        # A batch ends where adaptation changes the table.
        changes = due[rows] & ((self.windows + np.cumsum(due[rows])) % self._steady == 0)
        changes[self._batch - 1 :: self._batch] = True
        for batch in filter(len, np.split(rows, np.flatnonzero(changes) + 1)):
            yield self._run(sums[batch], seen[batch], due[batch])

    def _run(self, sums: Words, seen: Words, due: NDArray[np.bool_]) -> Words:
        program, result = self.program, self.program[layout.RESULT]
        memory = Memory(program, np.tile(self._work, (len(sums), 1)))
        memory.write(program[layout.WINDOW_SUMS], sums)
        memory.write(result + layout.SAMPLE, seen * program[layout.BLOCK] & layout.SAMPLE_MASK)
        self.last_stages = [Stage("window sums", program[layout.WINDOW_SUMS], sums[-1])]
        self._walk(memory, self._frame_steps)
        self._work = memory.work[-1].copy()
        memory = Memory(program, memory.work[due] if self._frame_steps else memory.work)
        if count := len(memory.work):
            before = memory.work[-1].copy()
            if self.hold is not None:
                hold, self.hold = self.hold[:count], self.hold[count:]
                memory.write(result + layout.HOLD, hold.astype(np.int64))
            self._walk(memory, self._decision_steps)
            self._work = np.where(memory.work[-1] != before, memory.work[-1], self._work)
            self.windows += count
        return memory.read(result, layout.SCORES + program[layout.CLASSES])

    def _walk(self, memory: Memory, steps: list[Step]) -> None:
        for step in steps:
            memory.written.clear()
            execute(memory, step)
            self.last_stages += [
                Stage(step.name, at, memory.last(at, count))
                for at, count in dict.fromkeys(memory.written)
            ]


def run(program: Program, counts: NDArray[np.int16], hold: NDArray[Any] | None = None) -> Trace:
    """Every result for one stream of (samples, channels). `hold` has a flag per window."""
    runner = Runner(program, hold)
    results = [np.empty((0, layout.SCORES + program[layout.CLASSES]), np.int64)]
    for blocks in block_words(program, counts):
        results.extend(runner.feed(blocks))
    return Trace(np.concatenate(results))


def stages(
    program: Program, counts: NDArray[np.int16], window: int, hold: NDArray[Any] | None = None
) -> list[Stage]:
    """What the board's memory holds just after window number `window`, in the order computed."""
    front_end, runner = program.front_end, Runner(program, hold)
    cascade = IntegerCascade(IntegerFilter.of(program))
    for blocks in block_words(
        program, counts[: front_end.window + window * front_end.step], cascade
    ):
        list(runner.feed(blocks))
    stride = 2 * program[layout.SECTIONS] + 2
    filters = [
        Stage(f"filters of channel {channel + 1}", program[layout.STATE] + channel * stride, state)
        for channel, state in enumerate(np.array(cascade.states).reshape(stride - 2, -1).T)
    ] if cascade.states else []  # fmt: skip
    plain = program[layout.SLOTS] - 2 * program[layout.PRODUCTS]
    sums = [
        Stage("block sums", program[layout.SUMS], blocks[-1, :plain]),
        Stage("channel products", program[layout.SUMS] + plain, blocks[-1, plain:]),
    ]
    found = [stage for stage in filters + sums + runner.last_stages if len(stage.words)]
    return [
        stage
        for index, stage in enumerate(found)
        if not any(_overlap(stage, later) for later in found[index + 1 :])
    ]


def _overlap(a: Stage, b: Stage) -> bool:
    return a.address < b.address + len(b.words) and b.address < a.address + len(a.words)
