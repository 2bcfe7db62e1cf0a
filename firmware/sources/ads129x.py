"""The ADS1298 and ADS1299: eight 24-bit inputs on the chip's own clock, with lead-off flags."""

from time import sleep_us  # type: ignore[attr-defined]

import micropython
from machine import Pin, SoftSPI
from micropython import const

from firmware.sources import pio_programs
from firmware.sources.pio_source import PioSource
from firmware.sources.rp2_chip import PIO0_FLAGS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.hints import ptr32

_RESET = const(0x06)
_START = const(0x08)
_READ_CONTINUOUSLY = const(0x10)
_STOP_READING = const(0x11)
_READ_REGISTER = const(0x20)
_WRITE_REGISTER = const(0x40)
_IDENTITY_BITS = const(0x1F)
_CONFIG3 = const(0x03)
_LEAD_OFF = const(8)
_FLAG = 1 << pio_programs.LEAD_OFF_FLAG
_COMMAND_HZ = const(500_000)  # slow enough for the four chip clocks that decoding a byte takes
_PIO_HZ = const(8_000_000)


@micropython.viper
def _lead_off(start: int, end: int) -> int:
    flags = ptr32(PIO0_FLAGS)
    raised = flags[0] & int(_FLAG)
    flags[0] = raised  # writing a flag clears it
    return _LEAD_OFF if raised else 0


class Source(PioSource):
    take = staticmethod(_lead_off)

    def start(self) -> None:
        config = self.config
        sck, miso = Pin(config["sck"]), Pin(config["miso"], Pin.IN, Pin.PULL_UP)
        self._select = Pin(config["cs"], Pin.OUT, value=1)
        self._spi = SoftSPI(_COMMAND_HZ, phase=1, sck=sck, mosi=Pin(config["mosi"]), miso=miso)
        Pin(config["drdy"], Pin.IN, Pin.PULL_UP)
        self._send(_RESET)
        self._send(_STOP_READING)  # it wakes up in continuous mode, and ignores registers there
        if self._send(_READ_REGISTER, 0, 0) & _IDENTITY_BITS != config["identity"]:
            raise OSError("no " + config["kind"].upper() + " answers on the SPI pins")
        for register, value in config["registers"]:
            self._send(_WRITE_REGISTER | register, 0, value)
            read_only = 1 if register == _CONFIG3 else 0
            if (self._send(_READ_REGISTER | register, 0, 0) ^ value) & ~read_only:
                raise OSError("the converter does not keep its register " + hex(register))
        self._send(_READ_CONTINUOUSLY)
        # The first sample takes four periods to settle, which is ample time to start the PIO.
        program = pio_programs.ads129x(config["drdy"])
        self._send(_START)
        self._select(0)
        kept = sum(1 << number for number in config["inputs"])
        self.run(program, y=kept, freq=_PIO_HZ, sideset_base=sck, in_base=miso)

    def _send(self, *command: int) -> int:
        """Return the last byte that came back."""
        data = bytearray(command)
        self._select(0)
        self._spi.write_readinto(data, data)
        sleep_us(10)  # a reset takes 18 chip clocks, and any other command 4
        self._select(1)
        return data[-1]
