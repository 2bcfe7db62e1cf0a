"""Classes that come in several variants, such as one for each turn of an armband."""

import micropython

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.hints import ptr32


@micropython.viper
def largest(memory: object, at: int, dense: object) -> int:
    mem = ptr32(memory)
    wide = mem[0]
    source = mem[at + 1]
    target = mem[at + 2]
    classes = mem[at + 3]
    for i in range(classes):
        best = mem[source + i] << wide >> wide
        for variant in range(1, mem[at + 4]):
            score = mem[source + variant * classes + i] << wide >> wide
            if score > best:
                best = score
        mem[target + i] = best
    return 0
