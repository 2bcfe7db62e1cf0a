"""Times any module that has the three kernels. The host checks every output."""

import json

from on_board.stopwatch import cycles

from firmware.model import layout, table, walking

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array
    from collections.abc import Iterator
    from typing import Any


def _blocks(memory: "array[int]", path: str) -> "Iterator[bytearray]":
    block = bytearray(2 * memory[layout.CHANNELS] * memory[layout.BLOCK])
    with open(path, "rb") as file:
        while file.readinto(block) == len(block):
            yield block


def _words(memory: "array[int]", address: int, count: int) -> "list[int]":
    return list(memory[address : address + count])


def _cleared(path: str) -> "array[int]":
    memory = table.load(path).memory
    for at in range(memory[layout.TABLE_WORDS], len(memory)):
        memory[at] = 0
    return memory


def sums(name: str) -> None:
    """The front end and the products of the module, table and samples that share `name`."""
    (sum_up, multiply, _), memory = walking.three_of(__import__(name)), _cleared(name + ".bin")
    front_end, products, outputs = [], [], []
    for block in _blocks(memory, name + ".raw"):
        front_end.append(cycles(sum_up, memory, block))
        products.append(cycles(multiply, memory))
        memory[memory[layout.CLOCK] + layout.STARTED] = 1
        outputs.append(_words(memory, memory[layout.SUMS], memory[layout.SLOTS]))
    print(json.dumps({"front_end": front_end, "products": products, "output": outputs}))


def dense(module: str, name: str, at: int) -> None:
    memory = _cleared(name + ".bin")
    taken = cycles(walking.three_of(__import__(module))[2], memory, at)
    print(json.dumps({"cycles": taken, "output": _words(memory, memory[at + 2], memory[at + 3])}))


def _pushes(engine: "Any", name: str) -> "dict[str, Any]":
    memory = engine.memory
    pushes = [cycles(engine.push, block) for block in _blocks(memory, name + ".raw")]
    output = _words(memory, engine.result, layout.SCORES + memory[layout.CLASSES])
    return {"pushes": pushes, "output": output, "stages": []}


def pipeline(module: str, name: str) -> None:
    from firmware.model.engine import Engine

    print(json.dumps(_pushes(Engine(table.load(name + ".bin"), __import__(module)), name)))


def float_pipeline(name: str) -> None:
    from firmware.floating.engine import FloatEngine

    print(json.dumps(_pushes(FloatEngine(table.load(name + ".bin")), name)))
