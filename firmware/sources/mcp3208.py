"""The MCP3208: eight 12-bit inputs, converted one after another in a burst per sample."""

from machine import Pin

from firmware.sources import pio_programs
from firmware.sources.pio_source import PioSource

_PIO_HZ = 2_000_000  # SCK at 1 MHz, the chip's limit on a supply of 2.7 V


class Source(PioSource):
    def start(self) -> None:
        config = self.config
        inputs = config["inputs"]
        self.run(
            pio_programs.mcp3208(len(inputs), config["unipolar"]),
            y=sum(number << (29 - 3 * place) for place, number in enumerate(inputs)),
            freq=_PIO_HZ,
            sideset_base=Pin(config["sck"]),
            out_base=Pin(config["mosi"]),
            set_base=Pin(config["cs"]),
            # With the pull-up, a converter that has come loose reads as railed.
            in_base=Pin(config["miso"], Pin.IN, Pin.PULL_UP),
        )
        self.run(pio_programs.pacer(), freq=round(self.rate * pio_programs.PACER_CYCLES))
