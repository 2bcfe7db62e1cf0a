"""Takes a board through a prompted round, with a recording in the wearer's place."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from codegen.program import Program
from firmware.link.protocol import LEARN_OUTCOME, LEARN_ROUND
from host.bridge import Bridge
from host.errors import InputError
from host.recordings import Recording


def round_samples(program: Program, gestures: Sequence[NDArray[np.int16]]) -> NDArray[np.int16]:
    """What a wearer who obeys at once would give. `gestures` has a stretch of counts per class."""
    config, front_end = program.meta["learning"]["round"], program.front_end
    parts: list[NDArray[np.int16]] = []
    for prompt, counts in zip(config["prompts"], gestures, strict=True):
        length = (prompt + 2 * config["half_hold"]) * front_end.step
        length += 0 if parts else front_end.window - front_end.step
        # The hold gets the stretch's end, and mirroring fills the prompt without a jump.
        missing = max(0, length - len(counts))
        parts.append(np.pad(counts[-length:], ((missing, 0), (0, 0)), "reflect"))
    return np.concatenate(parts)


def first_repetitions(program: Program, recording: Recording) -> list[NDArray[np.int16]]:
    """The first run of each of the model's classes. Labels are the model's class numbers."""
    spans = {label: (start, stop) for start, stop, label, _ in reversed(recording.runs())}
    for label, name in enumerate(program.meta["classes"]):
        if label not in spans:
            raise InputError(f"{recording.name} has no {name!r}, and a round needs every gesture.")
    return [
        program.front_end.to_counts(recording.emg[slice(*spans[label])])
        for label in range(len(program.meta["classes"]))
    ]


def recalibrate(bridge: Bridge, program: Program, counts: NDArray[np.int16]) -> tuple[str, Program]:
    """Run a round on `counts`. Returns how it ended, and the table as the board then has it."""
    bridge.replay()
    bridge.learn(LEARN_ROUND)
    bridge.send(counts)
    outcome, words = bridge.learn(LEARN_OUTCOME), program.words.copy()
    for address, count in program.meta["learning"]["changing"]:
        words[address : address + count] = bridge.peek(address, count)
    return outcome, Program(words, program.meta)
