"""Watch the emulated Pico without its help: its pins, and its results where they lie in RAM."""

import numpy as np
from numpy.typing import NDArray

from codegen.program import Program
from codegen.reference import Trace
from firmware.model import layout
from hil_tests.boards import PicoEmulator

_HIGH = 1  # rp2040py's GPIOPinState.HIGH
_LOOK_NANOSECONDS = 1_000_000


class PinProbe:
    """Notes when a pin is driven high. Times are emulated seconds."""

    def __init__(self, pico: PicoEmulator, pin: int) -> None:
        self._pico = pico
        self._edges: list[float] = []
        pico.chip.gpio[pin].add_listener(self._on_change)
        self._pin = pico.chip.gpio[pin]

    @property
    def high(self) -> bool:
        return bool(len(self._edges) % 2)

    def pulses(
        self, start: float = 0, end: float = np.inf
    ) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """When each pulse that began between two times did so, and how long it has lasted."""
        edges = np.reshape(self._edges + [self._pico.now()] * self.high, (-1, 2))
        edges = edges[(edges[:, 0] >= start) & (edges[:, 0] < end)]
        return edges[:, 0], edges[:, 1] - edges[:, 0]

    def duty(self, start: float, end: float) -> float:
        """The share of the time between two moments for which the pin was high."""
        rises, widths = self.pulses()
        return float(np.sum((rises + widths).clip(start, end) - rises.clip(start, end))) / (
            end - start
        )

    def refresh(self) -> None:
        """rp2040py lets go of its pins at a reset without telling their listeners."""
        self._on_change(self._pin.value, 0)

    def _on_change(self, state: int, before: int) -> None:
        if (state == _HIGH) != self.high:
            self._edges.append(self._pico.now())


class ResultProbe:
    """Reads each result as a debugger would: while the processor sleeps, so that it is whole.

    On ulab the processor may go from one block to the next without sleeping. Such a result is read
    as the next block begins, so its HOLD word may already be that block's.

    `blocks` has the times at which the model took a block, however busy the processor stayed.
    `earliest` has that time for each result, as the outputs may get it long before it is read.
    """

    def __init__(self, pico: PicoEmulator, program: Program) -> None:
        self.times: list[float] = []
        self.earliest: list[float] = []
        self.blocks: list[float] = []
        self._rows: list[NDArray[np.int32]] = []
        self._pico, self._program = pico, program
        # In memory the first word of a table is zero, which tells it from the file's cached start.
        self._header = bytes(4) + program.to_bytes()[4 : 4 * layout.HEADER_WORDS]
        self._words = layout.SCORES + program[layout.CLASSES]
        self._at = self._sample = self._taken = -1
        self._unread: NDArray[np.int32] | None = None
        self._alarm = pico.clock.create_alarm(self._look)
        self._alarm.schedule(_LOOK_NANOSECONDS)

    @property
    def trace(self) -> Trace:
        return Trace(np.array(self._rows, np.int64).reshape(-1, self._words))

    def clear(self) -> None:
        self.times, self.earliest, self._rows = [], [], []

    def _look(self) -> None:
        self._alarm.schedule(_LOOK_NANOSECONDS)
        ram, meta = self._pico.chip.sram, self._program.meta
        asleep = self._pico.chip.core.waiting
        if ram[self._at : self._at + len(self._header)] != self._header:
            self._at = bytes(ram).find(self._header) if asleep else -1
        if self._at < 0:
            return
        row = np.frombuffer(ram, "<i4", self._words, self._at + 4 * self._program[layout.RESULT])
        if row[layout.SAMPLE] != self._taken:
            self._taken = int(row[layout.SAMPLE])
            self.blocks.append(self._pico.now())
            if self._unread is not None and self._taken > self._unread[layout.SAMPLE]:
                self._read(self._unread)
        self._unread = row.copy() if not asleep and meta.get("backend") == "ulab" else None
        if asleep:
            self._read(row)

    def _read(self, row: NDArray[np.int32]) -> None:
        meta = self._program.meta
        before, self._sample = self._sample, int(row[layout.SAMPLE])
        past = self._sample - meta["window"]
        # Between two decisions only the count of samples moves on, a block at a time.
        decided = self._sample - past % meta["step"]
        if past >= 0 and not decided <= before <= self._sample:
            self.times.append(self._pico.now())
            self.earliest.append(self.blocks[-1])
            self._rows.append(row.copy())
            self._rows[-1][layout.SAMPLE] = decided
