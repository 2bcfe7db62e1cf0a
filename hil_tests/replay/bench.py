"""What a lab's own test gets from the `bench` fixture."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from codegen.program import Program
from hil_tests.boards import Board
from hil_tests.boards.faults import LINE_FAULTS, NoisyPort, damage_line
from hil_tests.replay.board_run import require_model
from hil_tests.replay.choosing import choose
from hil_tests.replay.comparing import Stream, replay_counts
from host.bridge import Bridge
from host.settings import load_settings


@dataclass(frozen=True)
class Outcome:
    """A class name per window. A decision of None is "hold still"."""

    predicted: list[str]
    decisions: list[str | None]
    mismatches: int
    streams: list[Stream]


class Bench:
    def __init__(self, board: Board, bundle: Path) -> None:
        self.board = board
        self.program = Program.load(bundle / "model.bin")
        self.bridge = Bridge(board)
        self._out_dir = bundle.parent
        require_model(self.bridge, self.program)

    def replay(self, data: str | Path | NDArray[Any], **reading: Any) -> Outcome:
        """Replay a recording's file or folder, or an array of (samples, recorded channels)."""
        signals = [data] if isinstance(data, np.ndarray) else self._read(data, reading)
        streams = [
            replay_counts(self.bridge, self.program, self.program.front_end.to_counts(signal))
            for signal in signals
        ]
        names = [*self.program.meta["classes"], None]
        return Outcome(
            [names[index] for stream in streams for index in stream.board.predicted],
            [names[index] for stream in streams for index in stream.board.decision],
            sum(stream.mismatches for stream in streams),
            streams,
        )

    def damage_line(
        self, faults: Sequence[str] = LINE_FAULTS, *, share: float = 0.03, seed: int = 0
    ) -> NoisyPort:
        """From now on, spoil a `share` of all reads and writes."""
        return damage_line(self.board, faults, share=share, seed=seed)

    def stall(self, seconds: float) -> None:
        self.board.stall(seconds)

    def reset(self) -> None:
        """Cut the power of a simulated board, and connect again."""
        self.board.reset()
        self.bridge = Bridge(self.board)

    def _read(self, path: str | Path, reading: dict[str, Any]) -> list[NDArray[Any]]:
        chosen = choose([str(path)], load_settings().data, reading, self.program, self._out_dir)
        return [recording.emg for recording in chosen.recordings]
