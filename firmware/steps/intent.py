"""From the inner states' scores to a decision, by weighing their evidence over time."""

import micropython
from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.hints import ptr32

_DECISION = const(2)
_HOLD = const(6)
_FORGET = const(3)
_NO_WAY = const(0x1000000)


@micropython.viper
def follow(memory: object, at: int, dense: object) -> int:
    mem = ptr32(memory)
    wide = mem[0]
    source = mem[at + 1]
    count = mem[at + 2]
    result = mem[at + 3]
    far = mem[at + 4]
    gain = mem[at + 5]
    table = mem[at + 6]
    way = mem[at + 7]
    kept = mem[at + 10]
    costs = kept + 1
    newer = costs + count
    forget = mem[result + _HOLD] & _FORGET
    if forget or not mem[kept]:
        for i in range(count):
            mem[costs + i] = mem[table + 4 * i + 2] if mem[table + 4 * i] else 0
        mem[kept] = 1
        if forget:
            mem[result + _DECISION] = -1
            return 0

    best = mem[source] << wide >> wide
    for i in range(source, source + count):
        score = mem[i] << wide >> wide
        if score > best:
            best = score
    least = _NO_WAY
    entry = table
    for i in range(count):
        cost = mem[entry + 2]
        last = way + 2 * mem[entry + 3]
        while way < last:
            other = mem[costs + mem[way]] + mem[way + 1]
            if other < cost:
                cost = other
            way += 2
        gap = best - (mem[source + i] << wide >> wide)
        cost += ((gap if gap < far else far) * gain) >> 16
        mem[newer + i] = cost
        if cost < least:
            least = cost
        entry += 4

    commanded = mem[kept] - 1  # like `leader` and `owner`, the class + 1
    leader = 0
    first = second = still = _NO_WAY
    for i in range(count):
        cost = mem[newer + i] - least
        mem[costs + i] = cost
        owner = mem[table]
        if not owner:
            if cost < still:
                still = cost
        else:
            if owner != commanded:
                cost += mem[table + 1]
            if cost < first:
                if owner != leader:
                    second = first
                first = cost
                leader = owner
            elif cost < second and owner != leader:
                second = cost
        table += 4
    leads = mem[at + 8] + (2 if leader == commanded else 0)
    if second - first <= mem[leads] or still - first <= mem[leads + 1] << wide >> wide:
        leader = 0
    mem[kept] = leader + 1
    mem[result + _DECISION] = (mem[at + 9] if not leader and still <= first else leader) - 1
    return 0


@micropython.viper
def ignore(memory: object, at: int, dense: object) -> int:
    mem = ptr32(memory)
    decision = mem[at + 1] + _DECISION
    if mem[decision] == mem[at + 2]:
        mem[decision] = -1
    return 0
