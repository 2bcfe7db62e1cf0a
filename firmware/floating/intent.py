"""From the inner states' scores to a decision, by weighing their evidence over time."""

from firmware.model import layout

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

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
    words, scores = memory.words, memory.cells(source, count)
    gaps, costs = [0] * count, memoryview(words)[kept + 1 : kept + 1 + count]

    def run() -> None:
        forget = words[result + layout.HOLD] & _FORGET
        if forget or not words[kept]:
            for i in range(count):
                costs[i] = words[table + 4 * i + 2] if words[table + 4 * i] else 0
            words[kept] = 1
        decision = -1
        if not forget:
            for i in range(count):
                gaps[i] = int(scores[i])
            best = max(gaps)
            for i in range(count):
                gaps[i] = min(best - gaps[i], far) * gain >> 16
            _advance(words, table, ways, costs, gaps)
            leader, resting = _leader(words, table, leads, costs, words[kept] - 1)
            words[kept] = leader + 1
            decision = (rest if resting else leader) - 1
        words[result + layout.DECISION] = decision

    return run


def _advance(
    words: "array[int]", entry: int, way: int, costs: "memoryview", gaps: "list[int]"
) -> None:
    """Each state's cost: that of the cheapest way to it, and its gap. `gaps` is overwritten."""
    for i in range(len(costs)):
        cost, last = words[entry + 2], way + 2 * words[entry + 3]
        while way < last:
            other = costs[words[way]] + words[way + 1]
            if other < cost:
                cost = other
            way += 2
        gaps[i] += cost
        entry += 4
    least = min(gaps)
    for i in range(len(costs)):
        costs[i] = gaps[i] - least


def _leader(
    words: "array[int]", entry: int, leads: int, costs: "memoryview", holder: int
) -> "tuple[int, bool]":
    """The class + 1 that leads by enough, or 0; and whether the arm is at rest."""
    leader, first, second, still = 0, _NO_WAY, _NO_WAY, _NO_WAY
    for cost in costs:
        owner = words[entry]
        if not owner:
            still = min(cost, still)
        else:
            if owner != holder:
                cost += words[entry + 1]
            if cost < first:
                if owner != leader:
                    second = first
                first, leader = cost, owner
            elif cost < second and owner != leader:
                second = cost
        entry += 4
    leads += 2 if leader == holder else 0
    if second - first <= words[leads] or still - first <= words[leads + 1]:
        return 0, still <= first
    return leader, False


def ignore(memory: "Memory", result: int, ignored: int) -> "Run":
    def run() -> None:
        if memory.words[result + layout.DECISION] == ignored:
            memory.words[result + layout.DECISION] = -1

    return run
