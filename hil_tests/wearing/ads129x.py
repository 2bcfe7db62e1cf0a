"""A bit-level model of the ADS1298 and ADS1299, after Texas Instruments' SBAS459 and SBAS499.

It has their commands, registers, data rates, status word and data-ready pin. It has no amplifier
or decimation filter: the recording is what comes out of those.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from hil_tests.boards import PicoEmulator
from hil_tests.wearing.converter import Converter
from hil_tests.wearing.spi_bus import SpiBus

_RESET, _START, _STOP, _RDATAC, _SDATAC, _RREG, _WREG = 0x06, 0x08, 0x0A, 0x10, 0x11, 0x20, 0x40
_CONFIG1, _CONFIG3, _CH1SET, _LOFF_SENSP, _CONFIG4 = 0x01, 0x03, 0x05, 0x0F, 0x17
_REGISTERS = 0x1A
_AT_RESET = {  # ID, CONFIG1 to 3, LOFF, and the eight inputs
    "ads1298": [0x92, 0x06, 0x40, 0x40, 0x00] + [0x00] * 8,
    "ads1299": [0x3E, 0x96, 0xC0, 0x60, 0x00] + [0x61] * 8,
}
_FRAME_BITS = 9 * 24
_SETTLING_PERIODS = 4
_DECODE_CLOCKS, _RESET_CLOCKS = 4, 18


class Ads129x(Converter):
    """`lead_off` marks the samples and channels whose electrode is off."""

    def __init__(self, pico: PicoEmulator, source: dict[str, Any]) -> None:
        super().__init__(source)
        self.clock_hz = 2_048_000.0
        self._kind, self._inputs, self._ready_pin = source["kind"], source["inputs"], source["drdy"]
        self._bus = SpiBus(pico, source)
        self._conversion = pico.clock.create_alarm(self._convert)
        self._selected = self._playing = False
        self._byte = self._bits = self._unsent = self._outgoing = 0
        self._busy_until = 0.0
        self._command: list[int] = []
        self.connect(True)
        self._bus.on_edges(source["cs"], self._deselect, self._select)
        self._bus.on_edges(source["sck"], self._rise, self._fall)

    def load(self, counts: NDArray[np.int16]) -> None:
        super().load(counts)
        self.lead_off = np.zeros(counts.shape, bool)
        self._reset()

    def connect(self, connected: bool) -> None:
        """Switch the converter's power on or off."""
        self._powered = connected
        self._selected = False
        self._reset()

    def _quantise(self, counts: NDArray[np.int16]) -> tuple[NDArray[Any], NDArray[np.int16]]:
        low_bytes = np.random.default_rng(0).integers(0, 256, counts.shape)
        return (counts.astype(np.int64) << 8 | low_bytes) & 0xFFFFFF, counts

    def _reset(self) -> None:
        self.registers = bytearray(_AT_RESET[self._kind]).ljust(_REGISTERS, b"\0")
        self._continuous, self._playing, self._ready = True, False, False
        self._conversion.cancel()
        self._bus.drive(self._ready_pin, True)

    def _select(self) -> None:
        self._selected = self._powered
        self._byte = self._bits = self._unsent = 0
        self._command.clear()

    def _deselect(self) -> None:
        self._selected = False
        self._bus.data_out(None)

    def _rise(self) -> None:
        if not self._selected:
            return
        if self._ready and self._continuous and not self._unsent:
            self._load_frame()
        if self._unsent:
            self._unsent -= 1
            self._bus.data_out(self._outgoing >> self._unsent & 1)

    def _fall(self) -> None:
        if self._ready:  # whether or not the chip is selected
            self._ready = False
            self._bus.drive(self._ready_pin, True)
        if not self._selected:
            return
        self._byte = (self._byte << 1 | self._bus.data_in()) & 0xFF
        self._bits += 1
        if self._bits % 8 == 0 and (self._byte or self._command):
            self._obey(self._byte)

    def _obey(self, byte: int) -> None:
        now = self._bus.nanoseconds()
        if now < self._busy_until:
            self.violations.add("a byte came before the last one was decoded")
        clocks = _RESET_CLOCKS if byte == _RESET and not self._command else _DECODE_CLOCKS
        self._busy_until = now + clocks * 1e9 / self.clock_hz
        if self._command or byte & 0xE0 in (_RREG, _WREG):
            self._access_register(byte)
        elif byte == _RESET:
            self._reset()
        elif byte in (_RDATAC, _SDATAC):
            self._continuous = byte == _RDATAC
        elif byte == _START:
            self._conversion.schedule(_SETTLING_PERIODS * self._period())
        elif byte == _STOP:
            self._conversion.cancel()
        else:
            self.violations.add(f"command {byte:#04x}, which this model lacks")

    def _access_register(self, byte: int) -> None:
        """Take the next byte of: opcode and first register, count less one, data."""
        self._command.append(byte)
        if len(self._command) < 2:
            return
        opcode, count, *data = self._command
        register = (opcode & 0x1F) + len(data)
        if self._continuous:
            self.violations.add("a register was used without SDATAC")
        elif opcode & 0xE0 == _RREG and len(data) <= count:
            self._outgoing, self._unsent = self.registers[register], 8
        elif opcode & 0xE0 == _WREG and data and register > 1:
            self.registers[register - 1] = byte
        if len(data) > count:
            self._command.clear()

    def _period(self) -> float:
        """Nanoseconds. The ADS1298 runs twice as fast in its high-resolution mode."""
        config = self.registers[_CONFIG1]
        fast = self._kind == "ads1298" and config & 0x80
        return 1e9 * ((64 if fast else 128) << (config & 7)) / self.clock_hz

    def _convert(self) -> None:
        self._conversion.schedule(self._period())
        if self._playing:
            self.lost += self._ready or self._unsent > 0
            self.times.append(self._bus.nanoseconds() / 1e9)
        self._converted, self._ready, self._unsent = self._bus.nanoseconds(), True, 0
        self._bus.drive(self._ready_pin, True)
        self._bus.drive(self._ready_pin, False)

    def _load_frame(self) -> None:
        if not self._playing:
            self._playing = True
            self.times.append(self._converted / 1e9)
        if not self.registers[_CONFIG3] & 0x80:
            self.violations.add("the reference is off")
        codes, off = [0] * 8, 0
        rows = self._current(self._codes), self._current(self.lead_off)
        for number, code, loose in zip(self._inputs, *rows, strict=True):
            if not self.registers[_CH1SET + number] & 0x87:  # powered, and on its electrodes
                codes[number] = code
            off |= loose << number
        sensed = self.registers[_LOFF_SENSP] if self.registers[_CONFIG4] & 0x02 else 0
        frame = 0xC0000F | (off & sensed) << 12  # with the four spare pins reading high
        for code in codes:
            frame = frame << 24 | code
        self._outgoing, self._unsent = frame, _FRAME_BITS
