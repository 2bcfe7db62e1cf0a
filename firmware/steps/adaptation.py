"""Lets each class's centre follow the wearer. `codegen.steps.adaptation` explains it."""

import micropython
from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from firmware.hints import ptr32

_PREDICTED = const(1)
_ENTROPY = const(4)
_HOLD = const(6)
_LONGEST_PULL = const(1024)
_FARTHEST_SHIFT = const(524288)
_FARTHEST_POINT = const(8191)
_SCORE_LIMIT = const(0x3FFFFFFF)


@micropython.viper
def follow(memory: object, at: int, dense: object) -> int:
    mem = ptr32(memory)
    scores = ptr32(int(mem) + 4 * mem[at + 1])
    target = ptr32(int(mem) + 4 * mem[at + 2])
    for i in range(mem[at + 3]):
        target[i] = scores[i]
    if mem[mem[at + 4]]:
        _learn(memory, at)
        kernel: Any = dense
        kernel(memory, mem[at + 5])
        _correct(memory, at)
    return 0


@micropython.viper
def _learn(memory: object, at: int) -> int:
    """From the window before, whose point and result are still in memory."""
    mem = ptr32(memory)
    wide = mem[0]
    classes = mem[at + 3]
    point = mem[at + 6]
    axes = mem[at + 7]
    result = mem[at + 10]
    run = mem[at + 11]
    max_entropy = mem[at + 12]
    first = mem[at + 13]
    last = mem[at + 14]
    rate = mem[at + 15]
    predicted = mem[result + _PREDICTED]
    length = mem[run + 1] if mem[run] == predicted else 0
    length += int(length <= last)
    if mem[result + _ENTROPY] > max_entropy or mem[result + _HOLD]:
        length = 0
    mem[run] = predicted
    mem[run + 1] = length
    if length < first or length > last:
        return 0
    centre = mem[at + 8] + predicted * axes
    shifts = mem[at + 9]
    for axis in range(axes):
        own = shifts + predicted * axes + axis
        pull = (mem[point + axis] - mem[centre + axis]) << wide >> wide
        pull -= mem[own] << wide >> wide >> 8
        pull = _LONGEST_PULL if pull > _LONGEST_PULL else pull
        pull = ((pull if pull > -_LONGEST_PULL else -_LONGEST_PULL) * rate) >> 8
        for other in range(classes):
            place = shifts + other * axes + axis
            shift = (mem[place] << wide >> wide) + (pull if place == own else pull >> 1)
            shift = _FARTHEST_SHIFT if shift > _FARTHEST_SHIFT else shift
            mem[place] = shift if shift > -_FARTHEST_SHIFT else -_FARTHEST_SHIFT
    return 0


@micropython.viper
def _correct(memory: object, at: int) -> int:
    mem = ptr32(memory)
    wide = mem[0]
    target = mem[at + 2]
    point = mem[at + 6]
    axes = mem[at + 7]
    centre = mem[at + 8]
    shifts = mem[at + 9]
    gain = mem[at + 16]
    drop = mem[at + 17]
    most = mem[at + 18]
    for place in range(target, target + mem[at + 3]):
        total = 0
        for axis in range(axes):
            shift = mem[shifts + axis] << wide >> wide >> 8
            away = (mem[point + axis] - mem[centre + axis]) << wide >> wide
            away = _FARTHEST_POINT if away > _FARTHEST_POINT else away
            away = away if away > -_FARTHEST_POINT else -_FARTHEST_POINT
            total += shift * (away - (shift >> 1))
        total = ((total >> 10) * gain) >> drop
        total = most if total > most else total if total > 0 - most else 0 - most
        score = (mem[place] << wide >> wide) + total
        score = _SCORE_LIMIT if score > _SCORE_LIMIT else score
        mem[place] = score if score > -_SCORE_LIMIT else -_SCORE_LIMIT
        centre += axes
        shifts += axes
    return 0
