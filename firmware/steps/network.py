"""The steps of linear models and small networks."""

import micropython

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from firmware.hints import ptr32


@micropython.native
def dense(memory: object, at: int, kernel: "Any") -> None:
    kernel(memory, at)


@micropython.viper
def look_up(memory: object, at: int, dense: object) -> int:
    mem = ptr32(memory)
    wide = mem[0]
    source = mem[at + 1]
    target = mem[at + 2]
    count = mem[at + 3]
    middle = mem[at + 4] + 128
    for i in range(count):
        x = mem[source + i] << wide >> wide
        knot = middle + (x >> 8)
        rise = (mem[knot + 1] - mem[knot]) << wide >> wide
        mem[target + i] = mem[knot] + ((rise * (x & 255) + 128) >> 8)
    return 0
