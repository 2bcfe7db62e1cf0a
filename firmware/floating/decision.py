"""From scores to a command. These write the result's words, which the rest of the board reads."""

from math import log

from ulab import numpy as np

from firmware.floating.memory import put
from firmware.model import hold, layout

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.floating.memory import Memory, Run


def confidence(
    memory: "Memory", source: int, result: int, classes: int, far: int, to_bits: int, *unused: int
) -> "Run":
    words, scores = memory.words, memory.view(source, classes)
    cells, logits, odds = memory.cells(source, classes), np.zeros(classes), np.zeros(classes)
    unit, first = memory.scalar(to_bits * log(2) / (1 << 26)), result + layout.SCORES
    per_nat = layout.ONE / log(classes)

    def run() -> None:
        nonlocal logits
        for index in range(classes):
            words[first + index] = round(cells[index])
        words[result + layout.PREDICTED] = predicted = np.argmax(scores)
        put(logits, scores)
        logits -= cells[predicted]
        logits *= unit
        total = np.sum(np.exp(logits, out=odds))
        entropy = int((log(total) - np.dot(odds, logits) / total) * per_nat)
        words[result + layout.CONFIDENCE] = int(layout.ONE / total)
        words[result + layout.ENTROPY] = min(entropy, layout.ONE)

    return run


def vote(
    memory: "Memory", result: int, min_confidence: int, max_entropy: int, ballots: int, count: int
) -> "Run":
    words = memory.words

    def run() -> None:
        sure = words[result + layout.CONFIDENCE] >= min_confidence
        sure = sure and words[result + layout.ENTROPY] <= max_entropy
        votes = [sure * (words[result + layout.PREDICTED] + 1)] + memory.column(ballots, count - 1)
        if words[result + layout.HOLD] & hold.STOPS:
            votes = [0] * count
        for place in range(count):
            words[ballots + place] = votes[place]
        leader = max(votes, key=votes.count)
        words[result + layout.DECISION] = leader - 1 if 2 * votes.count(leader) > count else -1

    return run


def speed(
    memory: "Memory",
    result: int,
    levels: int,
    channels: int,
    drop: int,
    ranges: int,
    rise: int,
    state: int,
) -> "Run":
    words, sums = memory.words, memory.view(levels, channels)

    def run() -> None:
        decision = words[result + layout.DECISION]
        risen = min(layout.ONE, rise + (words[state + 1] if words[state] == decision + 1 else 0))
        words[state], words[state + 1] = decision + 1, risen
        wanted: float = 0
        if decision >= 0:
            shift, low, width, gain, slowest = memory.column(ranges + 5 * decision, 5)
            value = min(max(np.sum(sums) / (1 << (drop + shift)) - low, 0), width)
            wanted = slowest + value * gain / layout.ONE
        words[result + layout.SPEED] = int(wanted * risen / layout.ONE)

    return run
