"""NXP's PCA9685 on one of the RP2040's I2C controllers, at the bus's real pace."""

from collections.abc import Callable
from typing import Any

from hil_tests.boards import PicoEmulator
from hil_tests.wearing.devices.peripheral import Peripheral

_MODE1, _LED0, _PRESCALE = 0x00, 0x06, 0xFE
_RESTART, _INCREMENT, _SLEEP, _FULL = 0x80, 0x20, 0x10, 0x1000
_OSCILLATOR_SECONDS = 0.0005
_BYTE_NANOSECONDS = 9 * 2500
_DATA_COMMAND, _ABORTED, _FIRST_REQUEST = 0x10, 1 << 6, 32


class Pca9685(Peripheral):
    """`packets` has each write from its register on; a read shows as the register alone.

    Goals are pulse widths in 4096ths of the period, times 16. With `stuck`, SCL is held low.
    """

    def __init__(self, pico: PicoEmulator, output: dict[str, Any]) -> None:
        super().__init__(pico, output)
        self._address, self._channels = output["address"], [s["channel"] for s in output["servos"]]
        self._i2c = i2c = pico.chip.i2c[output["i2c"]]
        self._request = _FIRST_REQUEST + 2 * output["i2c"]
        self._written, self._pointer, self._woke = bytearray(), 0, 0.0
        self._then: Callable[[], None] = lambda: None
        self._alarm = pico.clock.create_alarm(self._after_byte)
        self.stuck = False
        i2c.on_connect, i2c.on_write_byte = self._connect, self._write
        i2c.on_read_byte, i2c.on_stop = self._read, self._stop
        self._mend_controller()
        self.restart()

    def restart(self, servo: int = 0) -> None:
        """Its power goes and comes back."""
        self.registers = bytearray(256)
        self.registers[_MODE1], self.registers[_PRESCALE] = 0x11, 0x1E
        self.registers[_LED0 + 3 : _LED0 + 64 : 4] = bytes([_FULL >> 8] * 16)
        self._pulse()

    def _mend_controller(self) -> None:
        """rp2040py's raises no DMA request, and does not discard commands after an abort."""
        i2c, write = self._i2c, self._i2c.write_uint32

        def paced(offset: int, value: int) -> None:
            if offset != _DATA_COMMAND or not i2c.int_raw & _ABORTED:
                write(offset, value)
            self._pace()

        i2c.write_uint32 = paced

    def _pace(self) -> None:
        dma = self.pico.chip.dma
        (dma.clear_dreq if self._i2c._tx_fifo.full else dma.set_dreq)(self._request)

    def _clock_out(self, then: Callable[[], None]) -> None:
        self._then = then
        self._alarm.schedule(_BYTE_NANOSECONDS)

    def _after_byte(self) -> None:
        if self.stuck:
            self._alarm.schedule(1e6)
        else:
            self._then()
            self._pace()

    def _connect(self, address: int, mode: int) -> None:
        there = address == self._address and not self.unplugged
        self._clock_out(lambda: self._i2c.complete_connect(there))

    def _write(self, byte: int) -> None:
        if self._written:
            self._store(byte)
        else:
            self._pointer = byte
        self._written.append(byte)
        self._clock_out(lambda: self._i2c.complete_write(True))

    def _read(self, acknowledged: bool) -> None:
        value = self.registers[self._pointer]
        self._clock_out(lambda: self._i2c.complete_read(value))

    def _stop(self) -> None:
        if self._written:
            self.packets.append((self.pico.now(), bytes(self._written)))
        self._written.clear()
        self._pulse()
        self._i2c.complete_stop()

    def _store(self, byte: int) -> None:
        asleep = self.registers[_MODE1] & _SLEEP
        if self._pointer == _MODE1:
            if asleep and not byte & _SLEEP:
                self._woke = self.pico.now()
            if byte & _RESTART and self.pico.now() - self._woke < _OSCILLATOR_SECONDS:
                self.violations.add("it restarted the outputs before the oscillator had settled")
            byte &= ~_RESTART
        if self._pointer != _PRESCALE or asleep:
            self.registers[self._pointer] = byte
        if self.registers[_MODE1] & _INCREMENT:
            self._pointer = self._pointer + 1 & 0xFF

    def _pulse(self) -> None:
        for servo, channel in enumerate(self._channels):
            at = _LED0 + 4 * channel
            on, off = (int.from_bytes(self.registers[i : i + 2], "little") for i in (at, at + 2))
            silent = self.registers[_MODE1] & _SLEEP or off & _FULL
            self._drive(servo, None if silent else (off - on) % 4096 * 16)
