"""Turns a round's class means into new weights, with the scatter that training measured.

This runs once, with the outputs stopped, so it is plain floating point.
"""

import struct
from array import array

from firmware.model import layout

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from firmware.control.supervisor import Supervisor

    Vector = array[float]

_OFFSET = 16384  # of stored 16-bit weights


def refit(controller: "Supervisor", config: "dict[str, Any]", sums: "array[int]") -> str:
    """Change the table in memory and return "", or change nothing and say what was poor."""
    memory, count, names = controller.engine.memory, config["inputs"], controller.meta["classes"]
    classes = range(len(names))

    def mean(half: int) -> "Vector":
        return array("f", (sums[half * count + i] / config["half_hold"] for i in range(count)))

    def weighted(vector: "Vector") -> "Vector":
        controller.feed()
        return _times_precision(memory, config, vector)

    # Distances from one half of each hold against the other: noise alone then averages to zero.
    crossed = []
    for a in classes:
        early = weighted(mean(2 * a))
        crossed.append([_dot(early, mean(2 * b + 1)) for b in classes])
    for a in classes:
        for b in range(a):
            distance = crossed[a][a] + crossed[b][b] - crossed[a][b] - crossed[b][a]
            if distance < memory[config["least_distances"] + a * len(names) + b]:
                return "%s and %s were too alike" % (names[b], names[a])

    means = [_blend(mean(2 * a), 0.5, mean(2 * a + 1), 0.5) for a in classes]
    middle = array("f", (sum(m[i] for m in means) / len(means) for i in range(count)))
    weights, biases = [], []
    for own in means:
        weights.append(weighted(_blend(own, 1, middle, -1)))
        biases.append(-_dot(weights[-1], _blend(own, 0.5, middle, 0.5)))
    _store_classifier(memory, config, controller.meta["score_unit"], weights, biases)
    _restart_adaptation(memory, config["adaptation"], means)
    return ""


def _dot(a: "Any", b: "Any") -> float:
    return sum(a[i] * b[i] for i in range(len(a)))


def _blend(a: "Any", of_a: float, b: "Any", of_b: float) -> "Vector":
    return array("f", (a[i] * of_a + b[i] * of_b for i in range(len(a))))


def _times_precision(memory: "array[int]", config: "dict[str, Any]", x: "Vector") -> "Vector":
    def row(index: int) -> "tuple[float, ...]":
        return struct.unpack_from(
            "<%df" % len(x), memory, 4 * (config["precision"] + index * len(x))
        )

    diagonal = row(0)
    result = array("f", (x[i] * diagonal[i] for i in range(len(x))))
    for index in range(config["rank"]):
        direction = row(index + 1)
        result = _blend(result, 1, direction, -_dot(direction, x))
    return result


def _place(memory: "array[int]", dense: int, row: int, column: int) -> int:
    """The byte at which a dense step keeps one 16-bit weight."""
    columns, weights = memory[dense + 4], memory[dense + 5]
    return 4 * weights + 2 * ((row & -4) * columns + 4 * ((column & -4) + (row & 3)) + (column & 3))


def _store_classifier(
    memory: "array[int]",
    config: "dict[str, Any]",
    score_unit: float,
    weights: "list[Vector]",
    biases: "list[float]",
) -> None:
    dense, limit = config["classifier"], config["input_limit"]
    largest = max(abs(weight) for row in weights for weight in row)
    worst = max(
        sum(map(abs, weights[row])) * limit + abs(biases[row]) for row in range(len(biases))
    )
    # The finest step with which no input can wrap the accumulator, as in an export.
    finest = max(largest / (_OFFSET - 2), worst / (2e9 - len(weights[0]) * limit))
    shift = 0
    while shift < 24 and score_unit / (2 << shift) >= finest:
        shift += 1
    step = max(finest, score_unit / (1 << shift))
    for row, bias in enumerate(biases):
        for column, weight in enumerate(weights[row]):
            at = _place(memory, dense, row, column)
            struct.pack_into("<H", memory, at, round(weight / step) + _OFFSET)
        memory[memory[dense + 6] + row] = round(bias / step)
    memory[dense + 8] = shift


def _restart_adaptation(memory: "array[int]", follow: int, means: "list[Vector]") -> None:
    """The new means become the centres that adaptation starts from."""
    projection, axes = memory[follow + 5], memory[follow + 7]
    centres, shifts = memory[follow + 8], memory[follow + 9]
    for axis in range(axes):
        along = [
            struct.unpack_from("<H", memory, _place(memory, projection, axis, column))[0] - _OFFSET
            for column in range(len(means[0]))
        ]
        for row in range(memory[layout.CLASSES]):
            centre = _dot(along, means[row]) / (1 << memory[projection + 8])
            memory[centres + row * axes + axis] = round(min(max(centre, -32767), 32767))
            memory[shifts + row * axes + axis] = 0
