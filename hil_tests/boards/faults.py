"""A serial line that loses and damages bytes, in both directions."""

import random
from collections.abc import Sequence
from typing import Any

from host.errors import InputError, choices_hint
from host.ports import Board

LINE_FAULTS = ("dropped-bytes", "corrupted-bytes")


class NoisyPort:
    """Stands in for a pyserial port, and spoils a `share` of its reads and writes."""

    def __init__(self, port: Any, faults: Sequence[str], share: float, seed: int) -> None:
        self.spoiled = 0
        self._port, self._faults, self._share = port, faults, share
        self._random = random.Random(seed)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._port, name)

    @property
    def timeout(self) -> float:
        return self._port.timeout

    @timeout.setter
    def timeout(self, seconds: float) -> None:
        self._port.timeout = seconds

    def read(self, size: int = 1) -> bytes:
        return self._spoil(self._port.read(size))

    def write(self, data: bytes) -> int:
        self._port.write(self._spoil(data))
        return len(data)

    def _spoil(self, data: bytes) -> bytes:
        if not data or self._random.random() >= self._share:
            return data
        self.spoiled += 1
        at = self._random.randrange(len(data))
        if self._random.choice(self._faults) == "dropped-bytes":
            return data[:at] + data[at + self._random.choice((1, 2, 64)) :]
        return data[:at] + bytes([data[at] ^ self._random.randrange(1, 256)]) + data[at + 1 :]


def damage_line(
    board: Board, faults: Sequence[str] = LINE_FAULTS, *, share: float = 0.03, seed: int = 0
) -> NoisyPort:
    """Put a noisy line between the host and `board`."""
    for fault in faults:
        if fault not in LINE_FAULTS:
            raise InputError(f"Unknown line fault {fault!r}. {choices_hint(fault, LINE_FAULTS)}")
    board.port = noisy = NoisyPort(board.port, faults, share, seed)
    return noisy
