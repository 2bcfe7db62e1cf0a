"""Each channel's correlation with its own past."""

import micropython

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.hints import ptr32


@micropython.viper
def ratios(memory: object, at: int, dense: object) -> int:
    mem = ptr32(memory)
    wide = mem[0]
    target = mem[at + 2]
    for channel in range(mem[at + 3]):
        source = mem[mem[at + 1] + channel]
        low = mem[source + 1] + mem[at + 5]
        power = mem[source] + (low >> 16)
        fine = power < 0x4000
        if fine:
            power = power << 16 | low & 0xFFFF
        drop = 0
        while power >> drop > 0xFFFF:
            drop += 1
        for _ in range(mem[at + 4]):
            source += 2
            low = mem[source + 1]
            value = (mem[source] << wide >> wide) + (low >> 16)
            if fine:
                # Just after a loud burst, a product can be far larger than the power.
                value = -0x4001 if value < -0x4001 else 0x4000 if value > 0x4000 else value
                value = (value << 16) + (low & 0xFFFF)
            value = 0 - power if value < 0 - power else power if value > power else value
            mem[target] = (value >> drop << 12) // (power >> drop)
            target += 1
    return 0
