"""From scores to a command: confidence, rejection, voting and speed."""

import micropython
from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.hints import ptr32

_PREDICTED = const(1)
_DECISION = const(2)
_CONFIDENCE = const(3)
_ENTROPY = const(4)
_SPEED = const(5)
_HOLD = const(6)
_SCORES = const(7)
_STOPS = const(3)
_ONE = const(32768)


@micropython.viper
def confidence(memory: object, at: int, dense: object) -> int:
    mem = ptr32(memory)
    wide = mem[0]
    source = mem[at + 1]
    result = mem[at + 2]
    classes = mem[at + 3]
    far = mem[at + 4]
    to_bits = mem[at + 5]
    per_bit = mem[at + 6]
    falling = mem[at + 7]
    rising = mem[at + 8]
    predicted = 0
    best = mem[source] << wide >> wide
    for i in range(classes):
        score = mem[source + i] << wide >> wide
        mem[result + _SCORES + i] = score
        if score > best:
            best = score
            predicted = i
    total = surprise = 0
    for i in range(classes):
        gap = best - (mem[source + i] << wide >> wide)
        if gap < far:
            bits = (gap * to_bits) >> 14
            knot = falling + (bits >> 6 & 63)
            odds = mem[knot] - (((mem[knot] - mem[knot + 1]) * (bits & 63)) >> 6)
            odds >>= bits >> 12
            total += odds
            surprise += (odds * bits) >> 8
    whole = 0
    while total >> whole >= 2 * _ONE:
        whole += 1
    knot = rising + (total >> whole >> 9 & 63)
    part = mem[knot] + (((mem[knot + 1] - mem[knot]) * (total >> whole & 511)) >> 9)
    entropy = (((whole << 12) + (part >> 3) + (surprise << 3) // (total >> 5)) * per_bit) >> 12
    mem[result + _PREDICTED] = predicted
    mem[result + _CONFIDENCE] = (_ONE << 14) // (total >> 1)
    mem[result + _ENTROPY] = entropy if entropy < _ONE else _ONE
    return 0


@micropython.viper
def vote(memory: object, at: int, dense: object) -> int:
    mem = ptr32(memory)
    result = mem[at + 1]
    min_confidence = mem[at + 2]
    max_entropy = mem[at + 3]
    ballots = mem[at + 4]  # class + 1, newest first, so that cleared memory means "no vote"
    count = mem[at + 5]
    if mem[result + _HOLD] & _STOPS:
        for i in range(count):
            mem[ballots + i] = 0
        mem[result + _DECISION] = -1
        return 0
    newest = 0
    if mem[result + _CONFIDENCE] >= min_confidence and mem[result + _ENTROPY] <= max_entropy:
        newest = mem[result + _PREDICTED] + 1
    # Pairing off unlike ballots leaves the only class that can hold a majority.
    ballot = newest
    leader = lead = 0
    for i in range(count):
        older = mem[ballots + i]
        mem[ballots + i] = ballot
        if not lead:
            leader = ballot
        lead += 1 if ballot == leader else -1
        ballot = older
    for_leader = 0
    for i in range(count):
        for_leader += int(mem[ballots + i] == leader)
    mem[result + _DECISION] = leader - 1 if 2 * for_leader > count else -1
    return 0


@micropython.viper
def speed(memory: object, at: int, dense: object) -> int:
    mem = ptr32(memory)
    wide = mem[0]
    result = mem[at + 1]
    levels = mem[at + 2]
    channels = mem[at + 3]
    drop = mem[at + 4]
    ranges = mem[at + 5]
    rise = mem[at + 6]
    state = mem[at + 7]  # the last decision + 1, and its ramp
    decision = mem[result + _DECISION] << wide >> wide
    ramp = rise + (mem[state + 1] if mem[state] == decision + 1 else 0)
    ramp = ramp if ramp < _ONE else _ONE
    mem[state] = decision + 1
    mem[state + 1] = ramp
    if decision < 0:
        mem[result + _SPEED] = 0
        return 0
    strength = 0
    for i in range(channels):
        strength += mem[levels + i] >> drop
    entry = ranges + 5 * decision
    value = (strength >> mem[entry]) - mem[entry + 1]
    width = mem[entry + 2]
    value = 0 if value < 0 else width if value > width else value
    mem[result + _SPEED] = ((mem[entry + 4] + ((value * mem[entry + 3]) >> 15)) * ramp) >> 15
    return 0
