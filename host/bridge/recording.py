"""Prompted gestures from a sampling board, into a folder that `host train` reads."""

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from host.bridge.bridge import Bridge
from host.bridge.channel import BoardError
from host.bridge.messages import Samples
from host.recordings.prompting import Prompter, new_rounds


class Saved(NamedTuple):
    path: Path
    counts: NDArray[np.int16]
    lost: int


def record(
    bridge: Bridge,
    gestures: Sequence[str],
    folder: Path,
    *,
    repetitions: int = 4,
    seconds: float = 3.0,
    rest: float = 2.0,
    prompt: Callable[[str], None] = print,
) -> Iterator[Saved]:
    """Go round `gestures` on a board that is sampling, saving each as it ends."""
    cues, info, blocks = new_rounds(folder, gestures, repetitions), bridge.info, _blocks(bridge)
    prompter = Prompter(cues, info.rate, hold=seconds, rest=rest, block=info.block or 1)
    for cue in cues:
        prompt(f"Round {cue.rep - cues[0].rep + 1} of {repetitions}. Relax; next is: {cue.gesture}")
        while not prompter.gesture:
            prompter.add(*next(blocks))
        prompt(f"  NOW: {cue.gesture}, and hold it")
        take = next(take for block in blocks if (take := prompter.add(*block)))
        yield Saved(cue.save(folder, take.counts, info.rate, source=info.source or ""), *take[1:])


def _blocks(bridge: Bridge) -> Iterator[tuple[NDArray[np.int16], int]]:
    """Each with the number of samples that were lost before it."""
    bridge.watch(results=False, raw=True)
    end = None
    while blocks := [e for e in bridge.poll(bridge.board.patience) if isinstance(e, Samples)]:
        for block in blocks:
            yield block.counts, 0 if end is None else max(0, block.first - end)
            end = block.first + len(block.counts)
    raise BoardError(
        f"The board on {bridge.board.name} answers, but its {bridge.info.source} gives no "
        "samples. Check the converter's wiring against [source] in myoforge.toml."
    )
