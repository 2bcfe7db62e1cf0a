"""From operations on registers to Cortex-M0+ instructions, as the ARMv6-M manual encodes them.

A subroutine takes its arguments from r0 on, returns in r0, and may change every register.
"""

from codegen.translation.improving import COMMUTING, SHIFTS, tidied
from codegen.translation.operations import OPPOSITES, Operand, Operation
from codegen.translation.reading import Untranslatable
from codegen.translation.registers import LOW, STACK, Allocation

Code = list[int | str]  # halfwords, and for each call the name of its subroutine

_CONDITIONS = ("eq", "ne", "cs", "cc", "mi", "pl", "vs", "vc", "hi", "ls", "ge", "lt", "gt", "le")
_ARITHMETIC = {"and": 0, "eor": 1, "lsl": 2, "lsr": 3, "asr": 4, "neg": 9, "cmp": 10}
_ARITHMETIC |= {"orr": 12, "mul": 13, "mvn": 15}
_AT_OFFSET = {4: 0x6000, 2: 0x8000, 1: 0x7000}
_AT_INDEX = {4: 0x5000, 2: 0x5200, 1: 0x5400}
_LOAD = 0x800
_PUSH, _POP, _WITH_RETURN_ADDRESS = 0xB400, 0xBC00, 0x100
_SPARE = 12


def encode(allocation: Allocation) -> Code:
    places = allocation.places
    words = max(0, max(places.values(), default=0) + 1 - STACK)
    lives = dict(zip(map(id, allocation.operations), allocation.live, strict=True))
    needed = [
        op
        for op in allocation.operations
        if op.kind != "copy" or places[str(op.target)] != places.get(str(op.sources[0]))
    ]
    pieces: list[Code | Operation] = []
    flags = None  # the register whose value the flags N and Z tell of
    for op in tidied(needed):
        if op.kind in ("label", "jump"):
            pieces.append(op)
        elif op.kind == "branch":
            a, b = op.sources
            if not (b == 0 and flags == places[str(a)] and op.detail in ("eq", "ne")):
                pieces.append(_compare(places[str(a)], b, places))
            pieces.append(op)
        elif op.kind == "entry":
            pieces.append(_prologue(op, places, words, lives[id(op)]))
        elif op.kind == "call":
            pieces.append(_call(op, places, lives[id(op)]))
        elif op.kind == "return":
            closing = [0xB000 | words] * bool(words) + [_POP | _WITH_RETURN_ADDRESS]
            pieces.append([*_bring(0, op.sources[0], places), *closing])
        else:
            pieces.append(_instructions(op, places))
        sets_flags = op.kind in ("sub", "neg", "mvn", *COMMUTING, *SHIFTS)
        flags = places[str(op.target)] if sets_flags else None
    return _linked(pieces)


def _move(target: int, source: int) -> Code:
    return [0x4600 | (target & 8) << 4 | source << 3 | target & 7] * (target != source)


def _arithmetic(kind: str, target: int, source: int) -> int:
    return 0x4000 | _ARITHMETIC[kind] << 6 | source << 3 | target


def _shift(kind: str, target: int, source: int, amount: int) -> int:
    return SHIFTS.index(kind) << 11 | amount << 6 | source << 3 | target


def _constant(target: int, value: int) -> Code:
    """Built from 8-bit pieces: a literal pool would depend on the code's alignment."""
    if value < 0:
        options = ("mvn", ~value), ("neg", -value)
        return min(
            ([*_constant(target, own), _arithmetic(kind, target, target)] for kind, own in options),
            key=len,
        )
    if value < 256:
        return [0x2000 | target << 8 | value]
    if zeros := (value & -value).bit_length() - 1:
        return [*_constant(target, value >> zeros), _shift("lsl", target, target, zeros)]
    below, above = value & 255, -value & 255
    return min(
        [*_constant(target, value - below), 0x3000 | target << 8 | below],
        [*_constant(target, value + above), 0x3800 | target << 8 | above],
        key=len,
    )


def _bring(target: int, source: Operand, places: dict[str, int]) -> Code:
    return _constant(target, source) if isinstance(source, int) else _move(target, places[source])


def _compare(a: int, b: Operand, places: dict[str, int]) -> Code:
    return [0x2800 | a << 8 | b if isinstance(b, int) else _arithmetic("cmp", a, places[b])]


def _keep(place: int, source: int) -> Code:
    return _move(place, source) if place < STACK else [0x9000 | source << 8 | place - STACK]


def _instructions(op: Operation, places: dict[str, int]) -> Code:
    kind, target = op.kind, places[op.target] if op.target else 0
    if kind == "copy":
        return _bring(target, op.sources[0], places)
    if kind == "fetch":
        place = places[str(op.detail)]
        return _move(target, place) if place < STACK else [0x9800 | target << 8 | place - STACK]
    a = places[str(op.sources[0])]
    if kind == "keep":
        return _keep(places[str(op.detail)], a)
    if kind in ("neg", "mvn"):
        return [_arithmetic(kind, target, a)]
    b = op.sources[1]
    if kind in ("load", "store"):
        width = int(str(op.detail))
        rest = a << 3 | (_LOAD | target if kind == "load" else places[str(op.sources[2])])
        if isinstance(b, int):
            return [_AT_OFFSET[width] | b // width << 6 | rest]
        return [_AT_INDEX[width] | places[b] << 6 | rest]
    minus = kind == "sub"
    if isinstance(b, int):
        if kind in SHIFTS:
            return [_shift(kind, target, a, b)]
        if b < 8:
            return [0x1C00 | minus << 9 | b << 6 | a << 3 | target]
        return [*_move(target, a), 0x3000 | minus << 11 | target << 8 | b]
    if kind in ("add", "sub"):
        return [0x1800 | minus << 9 | places[b] << 6 | a << 3 | target]
    if places[b] == target and kind in COMMUTING:
        return [_arithmetic(kind, target, a)]
    return [*_move(target, a), _arithmetic(kind, target, places[b])]


def _shuffle(sources: dict[int, int]) -> Code:
    """Moves all at once, to each register from its source."""
    waiting, code = {t: s for t, s in sources.items() if t != s}, Code()
    while waiting:
        free = next((target for target in waiting if target not in waiting.values()), None)
        if free is None:
            circling = next(iter(waiting))
            code += _move(_SPARE, circling)
            waiting = {t: _SPARE if s == circling else s for t, s in waiting.items()}
        else:
            code += _move(free, waiting.pop(free))
    return code


def _prologue(op: Operation, places: dict[str, int], words: int, live: set[str]) -> Code:
    assert isinstance(op.detail, tuple)
    given = {places[name]: number for number, name in enumerate(op.detail) if name in live}
    code: Code = [_PUSH | _WITH_RETURN_ADDRESS, *[0xB080 | words] * bool(words)]
    for place, number in given.items():
        code += _keep(place, number) if place not in LOW else []
    lows = _shuffle({place: number for place, number in given.items() if place in LOW})
    if _SPARE in given:  # `_shuffle` may need it, so its parameter waits on the stack
        number = given[_SPARE]
        spare = next(each for each in LOW if each not in given)
        return [*code, _PUSH | 1 << number, *lows, _POP | 1 << spare, *_move(_SPARE, spare)]
    return code + lows


def _call(op: Operation, places: dict[str, int], live: set[str]) -> Code:
    saved = sum({1 << places[name] for name in live - op.writes if places[name] in LOW})
    code: Code = [_PUSH | saved] if saved else []
    code += _shuffle({n: places[s] for n, s in enumerate(op.sources) if isinstance(s, str)})
    for number, source in enumerate(op.sources):
        code += _constant(number, source) if isinstance(source, int) else []
    code.append(str(op.detail))
    code += _move(places[op.target], 0) if op.target else []
    return code + [_POP | saved] * bool(saved)


def _linked(pieces: list[Code | Operation]) -> Code:
    """Fills in the branches. One that cannot reach becomes its opposite over a jump."""
    far: set[int] = set()
    while True:
        addresses = [0]
        labels: dict[int, int] = {}
        for at, piece in enumerate(pieces):
            if isinstance(piece, list):
                size = sum(1 + isinstance(item, str) for item in piece)
            else:
                size = (piece.kind != "label") + (at in far)
                labels |= {piece.label: addresses[-1]} if piece.kind == "label" else {}
            addresses.append(addresses[-1] + size)
        code, too_far = Code(), set()
        for at, piece in enumerate(pieces):
            if isinstance(piece, list):
                code += piece
            elif piece.kind != "label":
                distance = labels[piece.label] - addresses[at + 1] - 1
                if abs(distance) >= 1024:
                    raise Untranslatable("a function is too long for Thumb's jumps")
                if at in far:
                    code.append(0xD000 | _CONDITIONS.index(OPPOSITES[str(piece.detail)]) << 8)
                if at in far or piece.kind == "jump":
                    code.append(0xE000 | distance & 0x7FF)
                else:
                    code.append(0xD000 | _CONDITIONS.index(str(piece.detail)) << 8 | distance & 255)
                    too_far |= set() if -128 <= distance < 128 else {at}
        if not too_far:
            return code
        far |= too_far
