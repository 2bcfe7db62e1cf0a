"""Prompted gestures from a sampling board, into a folder that `host train` reads."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from host.bridge.bridge import Bridge
from host.bridge.channel import BoardError
from host.bridge.messages import Samples
from host.recordings import Recording, save_npz

REACTION_SECONDS = 0.7  # from the prompt to a steady contraction; not recorded


@dataclass(frozen=True)
class Take:
    path: Path
    gesture: str
    repetition: int
    counts: NDArray[np.int16]
    lost: int  # samples per channel that never reached the host


def save_repetition(
    folder: Path,
    counts: NDArray[np.int16],
    rate: float,
    label: int,
    classes: Sequence[str],
    rep: int,
    source: str = "",
) -> Path:
    """Save one gesture as `<rep>-<label>.npz`. A class's name may not be fit for a file's."""
    labels, reps = (np.full(len(counts), number, np.int32) for number in (label, rep))
    path = folder / f"{rep}-{label}.npz"
    save_npz(path, Recording(counts, rate, labels, reps, tuple(classes), source=source))
    return path


def next_repetition(folder: Path) -> int:
    """The first number after those in `folder`, so that nothing there is overwritten."""
    names = (re.fullmatch(r"(\d+)-\d+\.npz", path.name) for path in folder.glob("*.npz"))
    return 1 + max((int(name[1]) for name in names if name), default=0)


def record(
    bridge: Bridge,
    gestures: Sequence[str],
    folder: Path,
    *,
    repetitions: int = 4,
    seconds: float = 3.0,
    rest: float = 2.0,
    prompt: Callable[[str], None] = print,
) -> Iterator[Take]:
    """Go round `gestures` on a board that is sampling, saving each as it ends."""
    first, info = next_repetition(folder), bridge.info
    bridge.watch(results=False, raw=True)
    stream = _Stream(bridge)
    for turn in range(repetitions):
        for label, gesture in enumerate(gestures):
            prompt(f"Round {turn + 1} of {repetitions}. Relax; next is: {gesture}")
            stream.take(rest)
            prompt(f"  NOW: {gesture}, and hold it")
            stream.take(REACTION_SECONDS)
            counts, lost = stream.take(seconds)
            path = save_repetition(
                folder, counts, info.rate, label, gestures, first + turn, info.source or ""
            )
            yield Take(path, gesture, first + turn, counts, lost)


class _Stream:
    """Time here is the board's, counted in samples."""

    def __init__(self, bridge: Bridge) -> None:
        self._bridge = bridge
        self._waiting: list[Samples] = []

    def take(self, seconds: float) -> tuple[NDArray[np.int16], int]:
        """The next `seconds` of signal, rounded up to a block, and how many samples it lacks."""
        wanted = max(1, round(seconds * self._bridge.info.rate))
        block = self._next_block()
        pieces, lost, kept = [block.counts], 0, len(block.counts)
        while kept < wanted:
            end, block = block.first + len(block.counts), self._next_block()
            lost += max(0, block.first - end)
            pieces.append(block.counts)
            kept += len(block.counts)
        return np.concatenate(pieces), lost

    def _next_block(self) -> Samples:
        bridge = self._bridge
        if not self._waiting:
            self._waiting = [
                e for e in bridge.poll(bridge.board.patience) if isinstance(e, Samples)
            ]
        if not self._waiting:
            raise BoardError(
                f"The board on {bridge.board.name} answers, but its {bridge.info.source} gives no "
                "samples. Check the converter's wiring against [source] in myoforge.toml."
            )
        return self._waiting.pop(0)
