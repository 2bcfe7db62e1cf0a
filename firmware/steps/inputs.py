"""Steps that prepare a classifier's inputs."""

import micropython

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.hints import ptr32


@micropython.viper
def scale(memory: object, at: int, dense: object) -> int:
    mem = ptr32(memory)
    wide = mem[0]
    entry = mem[at + 1]
    target = mem[at + 2]
    count = mem[at + 3]
    for i in range(count):
        value = mem[mem[entry]] << wide >> wide >> mem[entry + 1]
        value -= mem[entry + 2] << wide >> wide
        width = mem[entry + 3]
        value = 0 if value < 0 else width if value > width else value
        mem[target + i] = (value * mem[entry + 4] + (mem[entry + 5] << wide >> wide)) >> 15
        entry += 6
    return 0


@micropython.viper
def history(memory: object, at: int, dense: object) -> int:
    mem = ptr32(memory)
    source = mem[at + 1]
    target = mem[at + 2]
    count = mem[at + 3]
    newest = target + (mem[at + 4] - 1) * count
    for place in range(target, newest):
        mem[place] = mem[place + count]
    for i in range(count):
        mem[newest + i] = mem[source + i]
    return 0


@micropython.viper
def halves(memory: object, at: int, dense: object) -> int:
    mem = ptr32(memory)
    wide = mem[0]
    source = mem[at + 1]
    target = mem[at + 2]
    count = mem[at + 3]
    past = mem[at + 4]
    place = mem[past]
    older = past + 1 + place * count
    mem[past] = place + 1 if place + 1 < mem[at + 5] else 0
    for i in range(count):
        value = mem[source + i]
        mem[target + i] = (value + mem[older + i]) << wide >> wide >> 1
        mem[older + i] = value
    return 0
