"""Lets a discriminant's classes follow the wearer. `codegen.steps.drift` explains it."""

import micropython
from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from firmware.hints import ptr32

_PREDICTED = const(1)
_HOLD = const(6)
_HARMLESS_HOLD = const(40)
_FARTHEST_POINT = const(8191)
_LONGEST_PULL = const(1023)
_FARTHEST_SHIFT = const(524288)
_SCORE_LIMIT = const(0x3FFFFFFF)


@micropython.viper
def correct(memory: object, at: int, dense: object) -> int:
    mem = ptr32(memory)
    if not mem[mem[at + 4]]:
        return 0
    if mem[at + 5]:
        kernel: Any = dense
        kernel(memory, mem[at + 5])
    wide = mem[0]
    scores = mem[at + 1]
    point = mem[at + 6]
    axes = mem[at + 7]
    centre = mem[at + 8]
    for row in range(mem[at + 3]):
        owner = mem[mem[at + 10] + row]
        shifts = mem[at + 9] + owner * axes
        total = squared = 0
        for axis in range(axes):
            shift = mem[shifts + axis] << wide >> wide >> 8
            away = (mem[point + axis] - mem[centre + axis]) << wide >> wide
            if away > _FARTHEST_POINT:
                away = _FARTHEST_POINT
            elif away < -_FARTHEST_POINT:
                away = -_FARTHEST_POINT
            total += shift * (away - (shift >> 1))
            away -= shift
            squared += away * away
        total -= (squared >> 9) * mem[mem[at + 13] + owner]
        score = mem[scores + row] << wide >> wide
        mem[mem[at + 2] + row] = score
        score += ((total >> 10) * mem[at + 11]) >> mem[at + 12]
        score = _SCORE_LIMIT if score > _SCORE_LIMIT else score
        mem[scores + row] = score if score > -_SCORE_LIMIT else -_SCORE_LIMIT
        centre += axes
    return 0


@micropython.viper
def learn(memory: object, at: int, dense: object) -> int:
    mem = ptr32(memory)
    own = mem[at + 1]
    if not mem[mem[own + 4]]:
        return 0
    kept = ptr32(int(mem) + 4 * mem[at + 6])
    result = mem[at + 2]
    label = mem[result + _PREDICTED] + 1
    if label != kept[1]:
        for word in range(2, 4 + mem[own + 7]):
            kept[word] = 0
        kept[1] = label
    last = mem[mem[at + 9] + 4 * label - 4]
    run = kept[2] + int(kept[2] <= last)
    kept[2] = run
    teaches = 0
    sound = (mem[result + _HOLD] | _HARMLESS_HOLD) == _HARMLESS_HOLD
    if sound and run >= mem[at + 8] and run <= last:
        teaches = int(_take(memory, at))
    kept[0] = kept[0] + 1
    if kept[0] >= mem[at + 7]:
        if kept[3]:
            rate = int(_move(memory, at))
            if teaches and mem[at + 15]:
                _move_cloud(memory, at, rate * kept[3])
        kept[0] = 0
        for word in range(3, 4 + mem[own + 7]):
            kept[word] = 0
    return 0


@micropython.viper
def _take(memory: object, at: int) -> int:
    """Add the window's pull, if the trained scores nearly agree with the predicted class."""
    mem = ptr32(memory)
    wide = mem[0]
    own = mem[at + 1]
    kept = mem[at + 6]
    trained = mem[own + 2]
    classes = mem[at + 3]
    label = mem[kept + 1] - 1
    rest = mem[at + 16] - 1
    nearest = label
    best = its_best = resting = -_SCORE_LIMIT
    row = 0
    while row < mem[own + 3]:
        for other in range(classes):
            score = mem[trained + row] << wide >> wide
            best = score if score > best else best
            if other == label and score > its_best:
                its_best = score
                nearest = row
            if other == rest and score > resting:
                resting = score
            row += 1
    if best - its_best > mem[at + 10]:
        return 0
    if rest >= 0 and rest != label and its_best - resting < mem[at + 11]:
        return 0
    centre = mem[own + 8] + nearest * mem[own + 7]
    for axis in range(mem[own + 7]):
        pull = (mem[mem[own + 6] + axis] - mem[centre + axis]) << wide >> wide
        pull = _LONGEST_PULL if pull > _LONGEST_PULL else pull
        pull = pull if pull > -_LONGEST_PULL else -_LONGEST_PULL
        mem[kept + 4 + axis] = mem[kept + 4 + axis] + pull
    mem[kept + 3] = mem[kept + 3] + 1
    return 1


@micropython.viper
def _move(memory: object, at: int) -> int:
    mem = ptr32(memory)
    wide = mem[0]
    classes = mem[at + 3]
    lessons = mem[at + 4]
    kept = mem[at + 6]
    axes = mem[mem[at + 1] + 7]
    shifts = mem[mem[at + 1] + 9]
    label = mem[kept + 1] - 1
    taken = mem[kept + 3]
    count = mem[lessons + label] + taken
    count = count if count < mem[at + 12] else mem[at + 12]
    mem[lessons + label] = count
    rate = 65536 // count
    manner = ptr32(int(mem) + 4 * (mem[at + 9] + 4 * label))
    mem[mem[mem[at + 1] + 13] + label] = (manner[2] * (65536 - manner[3] * rate)) >> 16
    for axis in range(axes):
        total = ((mem[kept + 4 + axis] << wide >> wide) * manner[1]) >> 8
        total -= taken * (mem[shifts + label * axes + axis] << wide >> wide >> 8)
        mem[kept + 4 + axis] = (total * rate) >> 8
    for other in range(classes):
        share = mem[mem[at + 5] + label * classes + other]
        for axis in range(axes):
            move = (share * (mem[kept + 4 + axis] << wide >> wide)) >> 8
            shift = (mem[shifts + axis] << wide >> wide) + move
            shift = _FARTHEST_SHIFT if shift > _FARTHEST_SHIFT else shift
            mem[shifts + axis] = shift if shift > -_FARTHEST_SHIFT else -_FARTHEST_SHIFT
        shifts += axes
    return rate


@micropython.viper
def _move_cloud(memory: object, at: int, rate: int) -> int:
    mem = ptr32(memory)
    wide = mem[0]
    inputs = mem[at + 13]
    cloud = mem[at + 15] + (mem[mem[at + 6] + 1] - 1) * mem[at + 14]
    for i in range(mem[at + 14]):
        word = mem[cloud + i] << wide >> wide
        gap = (mem[inputs + i] << wide >> wide) - (word >> 16)
        mem[cloud + i] = word + ((gap * rate + 32768) >> 16 << 16)
    return 0
