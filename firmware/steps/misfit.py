"""Names a channel that no longer fits the others. `codegen.steps.misfit` explains it."""

import micropython
from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.hints import ptr32

_HOLD = const(6)
_HELD = const(1)
_MISFIT = const(2)
_CROWDED = const(16)
_OUTPUT_BITS = const(14)
_HIGHEST_PITCH = const(1023)
_APART = const(329)
_FAR_APART = const(363)


@micropython.viper
def check(memory: object, at: int, dense: object) -> int:
    mem = ptr32(memory)
    others = int(_measure(memory, at))
    channels = mem[at + 2]
    limit = ptr32(int(mem) + 4 * mem[at + 7])
    word = mem[mem[at + 1] + _HOLD]
    word = word & ~_OUTPUT_BITS if word & _HELD else 0
    names = word >> 8
    for channel in range(0 if word and not names else channels):
        level = mem[mem[at + 3] + channel] + mem[at + 5]
        state = mem[at + 16] + channel
        odd = level < limit[0]
        at_once = False
        if level > limit[1]:
            pitch = mem[mem[at + 13] + channel]
            if pitch > limit[2]:
                own = pitch * (channels - 1) << 8
                odd = odd or own > (others - pitch) * _APART
                at_once = pitch > limit[3] and own > (others - pitch) * _FAR_APART
            odd = odd or mem[mem[at + 13] + channels + channel] < limit[4]
        limit = ptr32(int(limit) + 20)
        if odd or mem[state]:
            name = channel + 1
            if names & 127 == name or names >> 7 & 127 == name or names >> 14 == name:
                continue
            evidence = mem[state] + (2 if odd else -1)
            mem[state] = evidence if evidence < mem[at + 15] else mem[at + 15]
            if evidence >= mem[at + 14] or not evidence:
                mem[state + channels] = int(evidence > 0)
            if at_once or mem[state + channels]:
                place = 8 if word < 1 << 8 else 15 if word < 1 << 15 else 22
                word |= _MISFIT | (name << place if word < 1 << 22 else _CROWDED)
    mem[mem[at + 1] + _HOLD] = word
    return 0


@micropython.viper
def _measure(memory: object, at: int) -> int:
    """Work out each channel's pitch and coupling, and return the sum of the pitches."""
    mem = ptr32(memory)
    wide = mem[0]
    channels = mem[at + 2]
    floor = mem[at + 5]
    drop = mem[at + 6]
    pitches = ptr32(int(mem) + 4 * mem[at + 13])
    couplings = ptr32(int(pitches) + 4 * channels)
    total = 0
    for channel in range(channels):
        slope = (mem[mem[at + 4] + channel] + floor) >> drop << 8
        pitch = slope // ((mem[mem[at + 3] + channel] + floor) >> drop)
        pitches[channel] = pitch = pitch if pitch < _HIGHEST_PITCH else _HIGHEST_PITCH
        couplings[channel] = 0
        total += pitch
    fresh = ptr32(int(mem) + 4 * mem[at + 8])
    listed = ptr32(int(mem) + 4 * mem[at + 9])
    rate = mem[at + 11]
    means = ptr32(int(mem) + 4 * mem[at + 12])
    for pair in range(mem[at + 10]):
        mean = means[pair] << wide >> wide
        mean += (((fresh[pair] << wide >> wide) - mean) * rate) >> 8
        means[pair] = mean
        if mean < 0:
            mean = 0 - mean
        both = listed[pair]
        couplings[both & 255] = couplings[both & 255] + mean
        couplings[both >> 8] = couplings[both >> 8] + mean
    return total
