"""What a board says, as Python objects."""

from dataclasses import dataclass

import msgspec
import numpy as np
from numpy.typing import NDArray

Words = NDArray[np.int32]

# The state word, then the words of the model's result in the board's order.
STATE, SAMPLE, PREDICTED, DECISION, CONFIDENCE, ENTROPY, SPEED, HOLD, SCORES = range(9)
ONE = 32768


class Info(msgspec.Struct, frozen=True):
    """The board's model and source. Lengths are in samples; without a model most are zero."""

    platform: str
    classes: tuple[str, ...] = ()
    rate: float = 0
    channels: int = 0
    block: int = 0
    step: int = 0
    window: int = 0
    source: str | None = None  # the kind of converter that the bundle names
    outputs: int = 0
    backend: str | None = None
    healthy: bool = False  # the model passed its known-answer test
    slot: str | None = None
    crc: int | None = None
    firmware: str = ""  # what `codegen flash` calls the files that it installed
    problem: str = ""  # why a stored model is not in use


@dataclass(frozen=True)
class Samples:
    first: int  # a jump from the end of the last block is samples lost
    counts: NDArray[np.int16]  # (samples, channels)


@dataclass(frozen=True)
class Decision:
    """One window. Classes are indices into `Info.classes`."""

    sample: int
    predicted: int
    decision: int  # -1: hold still
    confidence: float
    entropy: float
    speed: float
    faults: int  # bits of `firmware.control.faults`
    fault_channel: int  # -1: none
    driving: bool
    words: Words  # the result as it is in the board's memory, scores included

    @classmethod
    def from_words(cls, record: Words) -> "Decision":
        state, sample, predicted, decision, *fractions = record[:HOLD].tolist()
        confidence, entropy, speed = (value / ONE for value in fractions)
        return cls(
            sample=sample,
            predicted=predicted,
            decision=decision,
            confidence=confidence,
            entropy=entropy,
            speed=speed,
            faults=state & 0xFFFF,
            fault_channel=(state >> 16 & 0xFF) - 1,
            driving=bool(state >> 24),
            words=record[SAMPLE:],
        )
