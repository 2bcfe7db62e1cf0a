"""Where a pair and its neighbours nearly tie, commands the one movement that they share."""

from firmware.model import hold, layout

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.floating.memory import Memory, Run

_FAR = 0x1FFFFFFF


def fall_back(
    memory: "Memory",
    source: int,
    count: int,
    are_costs: int,
    table: int,
    classes: int,
    movements: int,
    margin: int,
    dwell: int,
    result: int,
    state: int,
) -> "Run":
    words, sign = memory.words, 1 if are_costs else -1

    def least(without: int) -> "tuple[int, int]":
        """The least cost of the rows that have no bit of `without`, and that row's mask."""
        best, mask = _FAR, 0
        for row in range(count):
            if not words[table + 2 * row] & without:
                cost = sign * words[source + row] + words[table + 2 * row + 1]
                if cost < best:
                    best, mask = cost, words[table + 2 * row]
        return best, mask

    def run() -> None:
        (best, shared), leader, lead = least(0), 0, margin
        for bit in range(0 if words[result + layout.HOLD] & hold.STOPS else movements):
            own = least(1 << bit)[0] - best if shared >> bit & 1 else 0
            if own > lead:
                lead, leader = own, words[classes + bit] + 1
        words[state + 1] = min(dwell, 1 + words[state + 1] * (leader == words[state]))
        words[state] = leader
        if words[state + 1] == dwell and words[result + layout.DECISION] < 0:
            words[result + layout.DECISION] = leader - 1

    return run
