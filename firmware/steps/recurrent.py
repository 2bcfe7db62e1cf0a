"""One GRU or LSTM over one window. Gates and states are Q14, and their sums Q10."""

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

_UNITY = const(1 << 14)
_REACH = const(8 << 10)
_CELL_LIMIT = const((1 << 17) - 1)


@micropython.viper
def gru(memory: object, at: int, dense: object) -> int:
    mem = ptr32(memory)
    wide = mem[0]
    units = mem[at + _UNITS]
    state = ptr32(int(mem) + 4 * mem[mem[at + _FROM_STATE] + _DENSE_SOURCE])
    reset = ptr32(int(mem) + 4 * mem[mem[at + _FROM_INPUT] + _DENSE_TARGET])
    update = ptr32(int(reset) + 4 * units)
    fresh = ptr32(int(update) + 4 * units)
    fed_back = ptr32(int(mem) + 4 * (mem[mem[at + _FROM_STATE] + _DENSE_TARGET] + 2 * units))
    for i in range(units):
        state[i] = 0
    for step in range(mem[at + _TIME_STEPS]):
        _multiply(memory, at, step, dense)
        _squash(memory, at, 0, 2)
        # tanh(x) is 2 * sigmoid(2 * x) - 1, so the last gate's two parts are made to sum to 2 * x.
        for i in range(units):
            fed_back[i] = fresh[i] + 2 * ((reset[i] * fed_back[i]) << wide >> wide >> 14)
        _squash(memory, at, 2, 1)
        for i in range(units):
            candidate = 2 * fresh[i] - _UNITY
            state[i] = candidate + ((update[i] * (state[i] - candidate)) << wide >> wide >> 14)
    return 0


@micropython.viper
def lstm(memory: object, at: int, dense: object) -> int:
    mem = ptr32(memory)
    wide = mem[0]
    units = mem[at + _UNITS]
    state = ptr32(int(mem) + 4 * mem[mem[at + _FROM_STATE] + _DENSE_SOURCE])
    cells = ptr32(int(mem) + 4 * mem[at + _CELLS])
    admit = ptr32(int(mem) + 4 * mem[mem[at + _FROM_INPUT] + _DENSE_TARGET])
    keep = ptr32(int(admit) + 4 * units)
    show = ptr32(int(keep) + 4 * units)
    fresh = ptr32(int(show) + 4 * units)
    fed_back = ptr32(int(mem) + 4 * (mem[mem[at + _FROM_STATE] + _DENSE_TARGET] + 3 * units))
    for i in range(units):
        state[i] = 0
        cells[i] = 0
    for step in range(mem[at + _TIME_STEPS]):
        _multiply(memory, at, step, dense)
        for i in range(units):
            fed_back[i] = fresh[i] + 2 * fed_back[i]
        _squash(memory, at, 0, 4)
        for i in range(units):
            cell = (keep[i] * cells[i]) << wide >> wide >> 14
            cell += (admit[i] * (2 * fresh[i] - _UNITY)) >> 16
            if cell > _CELL_LIMIT:
                cell = _CELL_LIMIT
            elif cell < 0 - _CELL_LIMIT:
                cell = 0 - _CELL_LIMIT
            cells[i] = cell
            fresh[i] = cell >> 2
            fed_back[i] = cell >> 2
        _squash(memory, at, 3, 1)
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
    dense(memory, mem[at + _FROM_INPUT])
    dense(memory, mem[at + _FROM_STATE])
    return 0


@micropython.viper
def _squash(memory: object, at: int, first_gate: int, gates: int) -> int:
    """Replace the inputs' part of some gates by the sigmoid of both parts' sum."""
    mem = ptr32(memory)
    wide = mem[0]
    first = first_gate * mem[at + _UNITS]
    driven = ptr32(int(mem) + 4 * (mem[mem[at + _FROM_INPUT] + _DENSE_TARGET] + first))
    fed_back = ptr32(int(mem) + 4 * (mem[mem[at + _FROM_STATE] + _DENSE_TARGET] + first))
    curve = int(mem) + 4 * mem[at + _CURVE]
    for i in range(gates * mem[at + _UNITS]):
        x = (driven[i] + fed_back[i] + _REACH) << wide >> wide
        x = 0 if x < 0 else 2 * _REACH - 1 if x >= 2 * _REACH else x
        knot = ptr32(curve + (x >> 7 << 2))
        driven[i] = knot[0] + (((knot[1] - knot[0]) * (x & 127)) >> 7)
    return 0
