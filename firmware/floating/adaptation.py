"""Lets each class's centre follow the wearer. `codegen.steps.adaptation` explains it."""

from ulab import numpy as np

from firmware.floating.memory import put
from firmware.floating.network import dense
from firmware.model import layout

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.floating.memory import Memory, Run


def follow(memory: "Memory", *fields: int) -> "Run":
    source, target, classes, switch, projection, point, axes, centres, shifts = fields[:9]
    result, kept, max_entropy, first, last, rate, gain, drop, most = fields[9:]
    words, scores, out = memory.words, memory.view(source, classes), memory.view(target, classes)
    project = dense(memory, *memory.column(projection + 1, words[projection - 1]))
    here, steady = memory.view(point, axes), memoryview(words)[kept : kept + 2]
    memory.watch(centres, classes * axes)
    trained = memory.constants(centres, classes * axes).reshape((classes, axes))

    def moved() -> "np.ndarray":
        return memory.constants(shifts, classes * axes).reshape((classes, axes)) / 256

    def learn() -> None:
        predicted = words[result + layout.PREDICTED]
        sure = words[result + layout.ENTROPY] <= max_entropy and not words[result + layout.HOLD]
        steady[1] = (steady[1] if steady[0] == predicted else 0) + 1 if sure else 0
        steady[0] = predicted
        if first <= steady[1] <= last:
            pull = np.clip(here - trained[predicted] - moved()[predicted], -1024.0, 1024.0)
            for index in range(classes * axes):
                move = pull[index % axes] * rate / (256 if index // axes == predicted else 512)
                words[shifts + index] = min(
                    max(words[shifts + index] + int(move), -8 << 16), 8 << 16
                )

    def run() -> None:
        put(out, scores)
        if words[switch]:
            learn()
            project()
            shift, away = moved(), np.clip(here - trained, -8191.0, 8191.0)
            total = np.sum(shift * (away - shift * 0.5), axis=1)
            change = total * (gain / 1024 / (1 << drop))
            out[:] = scores + np.clip(change, -float(most), float(most))

    return run
