"""One GRU or LSTM over one window. Gates and states are Q14, and their sums Q10.

Each gate's sum has two parts: one driven by the inputs, one fed back from the state. Viper keeps
only a function's first three variables in registers, so each loop is a function whose first
arguments, word addresses, become its moving byte addresses.
"""

import micropython
from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.hints import ptr32

# Words of the step's record.
_FRAMES = const(1)
_TIME_STEPS = const(2)
_PART = const(3)
_UNITS = const(4)
_FROM_INPUT = const(5)
_FROM_STATE = const(6)
_CURVE = const(7)
_CELLS = const(8)
# Words of the two dense records that it names.
_DENSE_SOURCE = const(1)
_DENSE_TARGET = const(2)
_DENSE_ROWS = const(3)

_UNITY = const(1 << 14)
_REACH = const(8 << 10)
_CELL_LIMIT = const((1 << 17) - 1)


@micropython.viper
def gru(memory: object, at: int, dense: object) -> int:
    mem = ptr32(memory)
    units = mem[at + _UNITS]
    state = mem[mem[at + _FROM_STATE] + _DENSE_SOURCE]
    driven = mem[mem[at + _FROM_INPUT] + _DENSE_TARGET]
    fed_back = mem[mem[at + _FROM_STATE] + _DENSE_TARGET]
    curve = mem[at + _CURVE]
    last = 2 * units
    for step in range(mem[at + _TIME_STEPS]):
        _multiply(memory, at, step, dense)
        _squash(driven, fed_back, last, memory, curve)
        _reset(fed_back + last, driven + last, driven, memory, units)
        _squash(driven + last, fed_back + last, units, memory, curve)
        _update(state, driven + last, driven + units, memory, units)
    return 0


@micropython.viper
def lstm(memory: object, at: int, dense: object) -> int:
    mem = ptr32(memory)
    wide = mem[0]
    units = mem[at + _UNITS]
    driven = mem[mem[at + _FROM_INPUT] + _DENSE_TARGET]
    fed_back = mem[mem[at + _FROM_STATE] + _DENSE_TARGET]
    curve = mem[at + _CURVE]
    last = 3 * units
    state = ptr32(int(mem) + 4 * mem[mem[at + _FROM_STATE] + _DENSE_SOURCE])
    cells = ptr32(int(mem) + 4 * mem[at + _CELLS])
    admit = ptr32(int(mem) + 4 * driven)
    keep = ptr32(int(admit) + 4 * units)
    show = ptr32(int(keep) + 4 * units)
    fresh = ptr32(int(show) + 4 * units)
    fresh_fed_back = ptr32(int(mem) + 4 * (fed_back + last))
    for step in range(mem[at + _TIME_STEPS]):
        _multiply(memory, at, step, dense)
        for i in range(units):
            fresh_fed_back[i] = fresh[i] + 2 * fresh_fed_back[i]  # for tanh, as in `_reset`
        _squash(driven, fed_back, last + units, memory, curve)
        for i in range(units):
            cell = (keep[i] * cells[i]) << wide >> wide >> 14 if step else 0
            cell += (admit[i] * (2 * fresh[i] - _UNITY)) >> 16
            if cell > _CELL_LIMIT:
                cell = _CELL_LIMIT
            elif cell < 0 - _CELL_LIMIT:
                cell = 0 - _CELL_LIMIT
            cells[i] = cell
            fresh[i] = cell >> 2
        _squash(driven + last, driven + last, units, memory, curve)
        for i in range(units):
            state[i] = (show[i] * (2 * fresh[i] - _UNITY)) >> 14
    return 0


@micropython.viper
def _multiply(memory: object, at: int, step: int, dense: object) -> int:
    """Put this time step's part of the frames, and the state, through their weights."""
    mem = ptr32(memory)
    count = mem[at + _PART]
    frames = ptr32(int(mem) + 4 * (mem[at + _FRAMES] + step * count))
    part = ptr32(int(mem) + 4 * mem[mem[at + _FROM_INPUT] + _DENSE_SOURCE])
    for i in range(count):
        part[i] = frames[i]
    dense(memory, mem[at + _FROM_INPUT])  # type: ignore[operator]
    record = mem[at + _FROM_STATE]
    if step:
        dense(memory, record)  # type: ignore[operator]
    else:
        _clear(mem[record + _DENSE_SOURCE], mem[at + _UNITS], memory)
        _clear(mem[record + _DENSE_TARGET], mem[record + _DENSE_ROWS], memory)
    return 0


@micropython.viper
def _clear(first: int, count: int, memory: object) -> int:
    first = int(ptr32(memory)) + 4 * first
    while count:
        ptr32(first)[0] = 0
        first += 4
        count -= 1
    return 0


@micropython.viper
def _squash(driven: int, fed_back: int, x: int, memory: object, curve: int) -> int:
    """Replace `x` driven parts by the sigmoid of both parts' sum."""
    base = int(ptr32(memory))
    wide = ptr32(base)[0]
    driven = base + 4 * driven
    fed_back = base + 4 * fed_back
    curve = base + 4 * curve
    end = driven + 4 * x
    while driven != end:
        x = (ptr32(driven)[0] + ptr32(fed_back)[0] + _REACH) << wide >> wide
        if x >> 14:
            x = 0 if x < 0 else 2 * _REACH - 1
        knot = ptr32(curve + (x >> 7 << 2))
        low = knot[0]
        ptr32(driven)[0] = (((knot[1] - low) * (x & 127)) >> 7) + low
        driven += 4
        fed_back += 4
    return 0


@micropython.viper
def _reset(fed_back: int, driven: int, gate: int, memory: object, units: int) -> int:
    """Gate the candidate's fed-back part, and make both parts sum to twice what they would.

    tanh(x) is 2 * sigmoid(2 * x) - 1.
    """
    base = int(ptr32(memory))
    wide = ptr32(base)[0]
    fed_back = base + 4 * fed_back
    driven = base + 4 * driven
    gate = base + 4 * gate
    end = gate + 4 * units
    while gate != end:
        gated = (ptr32(gate)[0] * ptr32(fed_back)[0]) << wide >> wide >> 14 << 1
        ptr32(fed_back)[0] = ptr32(driven)[0] + gated
        fed_back += 4
        driven += 4
        gate += 4
    return 0


@micropython.viper
def _update(state: int, squashed: int, gate: int, memory: object, units: int) -> int:
    base = int(ptr32(memory))
    wide = ptr32(base)[0]
    state = base + 4 * state
    squashed = base + 4 * squashed
    gate = base + 4 * gate
    end = gate + 4 * units
    while gate != end:
        candidate = (ptr32(squashed)[0] << 1) - _UNITY
        kept = ((ptr32(state)[0] - candidate) * ptr32(gate)[0]) << wide >> wide >> 14
        ptr32(state)[0] = candidate + kept
        state += 4
        squashed += 4
        gate += 4
    return 0
