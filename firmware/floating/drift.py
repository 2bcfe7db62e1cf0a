"""Lets a discriminant's classes follow the wearer. `codegen.steps.drift` explains it."""

from ulab import numpy as np

from firmware.floating.memory import confine, put
from firmware.floating.network import dense
from firmware.model import layout

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from firmware.floating.memory import Memory, Run

_HARMLESS_HOLD = 40
_FARTHEST_SHIFT = 8 << 16


def correct(memory: "Memory", *fields: int) -> "Run":
    source, copy, rows, switch, projection, point, axes, centres, shifts, owners = fields[:10]
    words, scores, trained = memory.words, memory.view(source, rows), memory.view(copy, rows)
    gain, here = fields[10] / 1024 / (1 << fields[11]) / 256, memory.view(point, axes)
    gains, classes = np.full(axes, gain), max(memory.column(owners, rows)) + 1
    project: Any = None
    tightness, tight = fields[12], np.zeros(rows)

    def run() -> None:
        nonlocal project, scores
        if not words[switch]:
            return
        if projection:  # its copy of the weights is made only if it is needed
            project = project or dense(
                memory, *memory.column(projection + 1, words[projection - 1])
            )
            project()
        away, shift = memory.constants(centres, rows * axes), np.zeros(rows * axes)
        moved, spread = memoryview(memory.constants(shifts, classes * axes)), memoryview(shift)
        for row in range(rows):
            tight[row] = words[tightness + words[owners + row]]
            at = words[owners + row] * axes
            spread[row * axes : row * axes + axes] = moved[at : at + axes]
        by_row = away.reshape((rows, axes))
        by_row -= here
        confine(away, 8191.0)
        put(trained, scores)
        beyond = shift * (1 / 256)
        beyond += away
        beyond *= beyond
        scores -= np.dot(beyond.reshape((rows, axes)), gains) * tight * 0.5
        away += shift * (1 / 512)
        away *= shift
        scores -= np.dot(by_row, gains)

    return run


def learn(memory: "Memory", *fields: int) -> "Run":
    own, result, classes, lessons, coupling, kept, every, first, manners = fields[:9]
    slack, lead, most, source, count, clouds, rest = fields[9:]
    words = memory.words
    _, copy, rows, switch, _, point, axes, centres, shifts = memory.column(own + 1, 9)
    trained, here, inputs = (
        memory.view(*v) for v in ((copy, rows), (point, axes), (source, count))
    )
    state, total = memoryview(words)[kept : kept + 4], memory.view(kept + 4, axes)

    def take(label: int) -> bool:
        row = label + classes * int(np.argmax(trained[label::classes]))
        if np.max(trained) - trained[row] > slack:
            return False
        if (
            rest not in (0, label + 1)
            and trained[row] - np.max(trained[rest - 1 :: classes]) < lead
        ):
            return False
        pull = here - memory.constants(centres + row * axes, axes)
        total[:] = total + np.clip(pull, -1023.0, 1023.0)
        state[3] += 1
        return True

    def move(label: int, taken: int, with_cloud: bool) -> None:
        words[lessons + label] = weight = min(words[lessons + label] + taken, most)
        _, trusted, tightest, prior = memory.column(manners + 4 * label, 4)
        words[words[own + 13] + label] = tightest * (weight - prior) // weight
        pull = total * trusted - memory.constants(shifts + label * axes, axes) * taken
        pull, cells = memoryview(pull / weight), memoryview(inputs)
        for other in range(classes):
            share = words[coupling + label * classes + other] / 256
            for axis in range(axes):
                at = shifts + other * axes + axis
                shift = words[at] + int(pull[axis] * share)
                words[at] = min(max(shift, -_FARTHEST_SHIFT), _FARTHEST_SHIFT)
        for index in range(count if with_cloud and clouds else 0):
            at = clouds + label * count + index
            gap = round(cells[index]) - (words[at] >> 16)
            words[at] += (2 * gap * taken + weight) // (2 * weight) << 16

    def run() -> None:
        if not words[switch]:
            return
        label = words[result + layout.PREDICTED]
        if label + 1 != state[1]:
            state[1], state[2], state[3] = label + 1, 0, 0
            total[:] = 0
        state[0] += 1
        last = words[manners + 4 * label]
        state[2] = min(state[2] + 1, last + 1)
        sound = not words[result + layout.HOLD] & ~_HARMLESS_HOLD
        teaches = sound and first <= state[2] <= last and take(label)
        if state[0] >= every:
            if state[3]:
                move(label, state[3], teaches)
            state[0] = state[3] = 0
            total[:] = 0

    return run
