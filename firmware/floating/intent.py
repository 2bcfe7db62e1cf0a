"""From the inner states' scores to a decision, by weighing their evidence over time."""

from ulab import numpy as np

from firmware.model import layout

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.floating.memory import Memory, Run

_FORGET = 3
_NO_WAY = 1 << 24


def follow(
    memory: "Memory",
    source: int,
    count: int,
    result: int,
    far: int,
    gain: int,
    table: int,
    ways: int,
    leads: int,
    rest: int,
    kept: int,
) -> "Run":
    words, scores = memory.words, memory.view(source, count)
    commanded, costs = memory.view(kept, 1), memory.view(kept + 1, count)
    owners, handicaps, entries, counts = [memory.column(table + i, count, 4) for i in range(4)]
    fresh = np.array([entries[i] if owners[i] else 0 for i in range(count)], dtype=np.float)

    def advance() -> None:
        reached, way = list(entries), ways
        for i in range(count):
            for _ in range(counts[i]):
                reached[i] = min(reached[i], costs[words[way]] + words[way + 1])
                way += 2
        newer = np.array(reached) + np.minimum(np.max(scores) - scores, float(far)) * (gain / 65536)
        costs[:] = newer - np.min(newer)

    def run() -> None:
        forget = words[result + layout.HOLD] & _FORGET
        if forget or not commanded[0]:
            costs[:], commanded[0] = fresh, 1
        words[result + layout.DECISION] = -1
        if forget:
            return
        advance()
        holder, cheapest = commanded[0] - 1, {0: _NO_WAY, -1: _NO_WAY}  # by class + 1
        for i, owner in enumerate(owners):
            cost = costs[i] + (handicaps[i] if owner != holder else 0)
            cheapest[owner] = min(cost, cheapest.get(owner, cost))
        still = cheapest.pop(0)
        (first, leader), (second, _) = sorted((cheapest[own], own) for own in cheapest)[:2]
        needed = leads + (2 if leader == holder else 0)
        if second - first <= words[needed] or still - first <= words[needed + 1]:
            leader = 0
        commanded[0] = leader + 1
        words[result + layout.DECISION] = (rest if not leader and still <= first else leader) - 1

    return run


def ignore(memory: "Memory", result: int, ignored: int) -> "Run":
    def run() -> None:
        if memory.words[result + layout.DECISION] == ignored:
            memory.words[result + layout.DECISION] = -1

    return run
