"""The runner: sums each block, slides the window, and walks the table's steps."""

from array import array

import micropython
from micropython import const

from firmware.model import layout

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from firmware.hints import ptr16, ptr32
    from firmware.model.table import Table

_TABLE_WORDS = const(3)
_MEMORY_WORDS = const(4)
_BLOCK = const(8)
_CLOCK = const(18)
_SUMS = const(19)
_SLOTS = const(20)
_RING = const(22)
_RING_BLOCKS = const(23)
_WINDOW_SUMS = const(24)
_WINDOW_BLOCKS = const(25)
_STEP_BLOCKS = const(26)
_RESULT = const(29)
_STARTED = const(0)
_RING_POSITION = const(1)
_BLOCKS_SEEN = const(2)
_SAMPLE = const(0)
_SAMPLE_MASK = const(0x3FFFFFFF)


class Engine:
    """`push(samples)` takes one block of interleaved 16-bit samples: True with a new result."""

    def __init__(self, table: "Table", kernels: "Any" = None) -> None:
        self.memory = memory = table.memory
        self.result = memory[layout.RESULT]
        kernels = kernels or kernels_for(table)
        self.backend = kernels.BACKEND
        own = getattr(kernels, "STEPS", ())
        if own and all(name in own for name in table.meta["steps"]):
            self.push = _in_one_call(table, kernels)
        else:
            from firmware.model.walking import walker

            self.push = walker(table, kernels, slide)
        self.reset()

    def reset(self) -> None:
        """Start a new stream."""
        _clear_work(self.memory)
        self.memory[self.result + layout.DECISION] = -1

    def self_test(self) -> bool:
        """Classify a window of noise and compare with what the host worked out. Resets."""
        memory = self.memory
        samples = bytearray(2 * memory[layout.CHANNELS] * memory[layout.BLOCK])
        seed = array("i", [1])
        self.reset()
        for block in range(memory[layout.WINDOW_BLOCKS]):
            _noise(samples, len(samples) // 2, seed, 4 * (block & 1))
            self.push(samples)
        answer = _fold(memory, memory[layout.WINDOW_SUMS], memory[layout.SLOTS], 0)
        answer = _fold(memory, self.result, layout.SCORES + memory[layout.CLASSES], answer)
        self.reset()
        return answer == memory[layout.KNOWN_ANSWER]


def kernels_for(table: "Table") -> "Any":
    try:
        kernels = __import__("kernels")
        if table.meta["kernels"] == kernels.SIGNATURE:
            return kernels
    except (ImportError, SyntaxError, ValueError, MemoryError):
        pass  # none in the bundle, made for another processor, or too much to compile here
    return __import__("firmware.kernels.generic", None, None, ("BACKEND",))


def _in_one_call(table: "Table", kernels: "Any") -> "Callable[[Any], bool]":
    """The Thumb kernels walk a plan, which their source describes."""
    memory, names, run = table.memory, table.meta["steps"], kernels.run
    plan = [0, 0, 1, 0, 2, 0]
    for field, end in ((layout.FRAME_STEPS, -2), (layout.DECISION_STEPS, -1)):
        first = memory[field] + 1
        for at in memory[first : first + memory[first - 1]]:
            plan += [kernels.STEPS.index(names[memory[at]]), at]
        plan.append(end)
    words = array("i", plan)
    return lambda samples: run(memory, words, samples)


@micropython.viper
def _clear_work(memory: object) -> int:
    mem = ptr32(memory)
    for at in range(mem[_TABLE_WORDS], mem[_MEMORY_WORDS]):
        mem[at] = 0
    return 0


@micropython.viper
def slide(memory: object) -> bool:
    """Swap the newest block for the oldest in the window sums. True when a decision is due."""
    mem = ptr32(memory)
    clock = mem[_CLOCK]
    slots = mem[_SLOTS]
    position = mem[clock + _RING_POSITION]
    fresh = ptr32(int(mem) + 4 * mem[_SUMS])
    oldest = ptr32(int(mem) + 4 * (mem[_RING] + position * slots))
    total = ptr32(int(mem) + 4 * mem[_WINDOW_SUMS])
    for slot in range(slots):
        value = fresh[slot]
        total[slot] = total[slot] - oldest[slot] + value
        oldest[slot] = value
    position += 1
    mem[clock + _RING_POSITION] = position if position < mem[_RING_BLOCKS] else 0
    mem[clock + _STARTED] = 1
    sample = mem[_RESULT] + _SAMPLE
    mem[sample] = (mem[sample] + mem[_BLOCK]) & _SAMPLE_MASK
    wide = mem[0]
    seen = (mem[clock + _BLOCKS_SEEN] << wide >> wide) + 1
    due = seen == mem[_WINDOW_BLOCKS]
    mem[clock + _BLOCKS_SEEN] = seen - mem[_STEP_BLOCKS] if due else seen
    return due


@micropython.viper
def _noise(samples: object, count: int, seed: object, quieter: int) -> int:
    out = ptr16(samples)
    state = ptr32(seed)
    value = state[0]
    for i in range(count):
        value = (value * 25173 + 13849) & 0xFFFF
        out[i] = (value - 0x8000) >> quieter
    state[0] = value
    return 0


@micropython.viper
def _fold(memory: object, first: int, count: int, answer: int) -> int:
    mem = ptr32(memory)
    for at in range(first, first + count):
        answer = (answer * 33 + mem[at]) & _SAMPLE_MASK
    return answer
