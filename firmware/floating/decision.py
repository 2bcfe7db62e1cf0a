"""From scores to a command. These write the result's words, which the rest of the board reads."""

from math import log

from ulab import numpy as np

from firmware.model import hold, layout

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.floating.memory import Memory, Run


def confidence(
    memory: "Memory", source: int, result: int, classes: int, far: int, to_bits: int, *unused: int
) -> "Run":
    words, scores = memory.words, memory.view(source, classes)
    unit = to_bits * log(2) / (1 << 26)

    def run() -> None:
        for index in range(classes):
            words[result + layout.SCORES + index] = round(scores[index])
        logits = np.maximum((scores - np.max(scores)) * unit, -60.0)
        odds = np.exp(logits)
        total = np.sum(odds)
        entropy = (log(total) - np.dot(odds, logits) / total) / log(classes)
        words[result + layout.PREDICTED] = np.argmax(scores)
        words[result + layout.CONFIDENCE] = int(layout.ONE / total)
        words[result + layout.ENTROPY] = int(layout.ONE * min(entropy, 1))

    return run


def vote(
    memory: "Memory", result: int, min_confidence: int, max_entropy: int, ballots: int, count: int
) -> "Run":
    words, box = memory.words, memory.view(ballots, count)

    def run() -> None:
        sure = words[result + layout.CONFIDENCE] >= min_confidence
        sure = sure and words[result + layout.ENTROPY] <= max_entropy
        votes = [sure * (words[result + layout.PREDICTED] + 1)] + [int(v) for v in box][:-1]
        if words[result + layout.HOLD] & hold.STOPS:
            votes = [0] * count
        box[:] = np.array(votes)
        leader = max(votes, key=lambda ballot: votes.count(ballot))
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
    words, sums, kept = memory.words, memory.view(levels, channels), memory.view(state, 2)

    def run() -> None:
        decision = words[result + layout.DECISION]
        kept[1] = min(layout.ONE, rise + (kept[1] if kept[0] == decision + 1 else 0))
        kept[0] = decision + 1
        wanted = 0.0
        if decision >= 0:
            shift, low, width, gain, slowest = memory.column(ranges + 5 * decision, 5)
            value = min(max(np.sum(sums) / (1 << (drop + shift)) - low, 0), width)
            wanted = slowest + value * gain / layout.ONE
        words[result + layout.SPEED] = int(wanted * kept[1] / layout.ONE)

    return run
