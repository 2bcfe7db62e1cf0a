"""What every stand-in records, and the serial line that most of them are on."""

from collections import deque
from typing import Any

from hil_tests.boards import PicoEmulator

_BITS_PER_BYTE = 10
_FIFO_LEVEL = 4
_BAUD_TOLERANCE = 0.03
_UART_CLOCK_HZ = 48e6  # MicroPython feeds it from the USB PLL, which rp2040py does not notice


class Peripheral:
    """Servos are counted in the order of the settings. Times are emulated seconds.

    `packets` has all that the board sent. `goals` has, for each servo, every change of the position
    that it is driven to, in the device's steps; None is relaxed. Those in `unplugged` are deaf.
    """

    def __init__(self, pico: PicoEmulator, output: dict[str, Any]) -> None:
        self.pico = pico
        self.packets: list[tuple[float, bytes]] = []
        self.goals: list[list[tuple[float, int | None]]] = [[] for _ in output["servos"]]
        self.unplugged: set[int] = set()
        self.violations: set[str] = set()

    def goal(self, servo: int, time: float = float("inf")) -> int | None:
        return next((goal for when, goal in reversed(self.goals[servo]) if when <= time), None)

    def _drive(self, servo: int, goal: int | None) -> None:
        if goal != self.goal(servo):
            self.goals[servo].append((self.pico.now(), goal))


class SerialPeripheral(Peripheral):
    """Bytes take their time in both directions. With `echoes`, the two directions are one wire."""

    echoes = False

    def __init__(self, pico: PicoEmulator, output: dict[str, Any]) -> None:
        super().__init__(pico, output)
        self._uart, self._baud = pico.chip.uart[output["uart"]], output["baud"]
        self._wire: deque[tuple[int, bool]] = deque()  # a byte, and whether the board sent it
        self._alarm = pico.clock.create_alarm(self._deliver)
        self._uart.on_byte = self._from_board
        self._arriving, self.received = bytearray(), bytearray()

    def _take(self) -> None:
        """Look at `received`, which has just grown by a byte."""
        raise NotImplementedError

    def _answer(self, packet: bytes, delay: float) -> None:
        if self._wire:
            self.violations.add("it went on sending while an answer was due")
            return
        self._wire.extend((byte, False) for byte in packet)
        self._next(delay)

    def _from_board(self, byte: int) -> None:
        baud = _UART_CLOCK_HZ / 16 / self._uart.baud_divider
        if abs(baud / self._baud - 1) > _BAUD_TOLERANCE:
            self.violations.add(f"it sent at {baud:.0f} baud")
        if self._wire and not self._wire[-1][1]:
            self.violations.add("it sent during an answer")
        self._wire.append((byte, True))
        if len(self._wire) == 1:
            self._next()

    def _next(self, delay: float = 0) -> None:
        self._alarm.schedule(1e9 * (delay + _BITS_PER_BYTE / self._baud))

    def _deliver(self) -> None:
        byte, from_board = self._wire.popleft()
        if self._wire:
            self._next()
        if (self.echoes or not from_board) and self._uart.enabled:
            self._arriving.append(byte)
        # rp2040py interrupts for each byte, where the chip waits for a few or for a pause.
        if len(self._arriving) == _FIFO_LEVEL or not self._wire:
            while self._arriving:
                self._uart.feed_byte(self._arriving.pop(0))
        if from_board:
            self.received.append(byte)
            self._take()
