"""Times any module that has the three kernels. The host checks every output."""

import json

from on_board.stopwatch import cycles

from firmware.model import layout, table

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
    kernels, memory = __import__(name), _cleared(name + ".bin")
    front_end, products, outputs = [], [], []
    for block in _blocks(memory, name + ".raw"):
        front_end.append(cycles(kernels.front_end, memory, block))
        products.append(cycles(kernels.products, memory))
        memory[memory[layout.CLOCK] + layout.STARTED] = 1
        outputs.append(_words(memory, memory[layout.SUMS], memory[layout.SLOTS]))
    print(json.dumps({"front_end": front_end, "products": products, "output": outputs}))


def dense(module: str, name: str, at: int) -> None:
    memory = _cleared(name + ".bin")
    taken = cycles(__import__(module).dense, memory, at)
    print(json.dumps({"cycles": taken, "output": _words(memory, memory[at + 2], memory[at + 3])}))


def _pushes(engine: "Any", name: str) -> "dict[str, Any]":
    memory = engine.memory
    pushes = [cycles(engine.push, block) for block in _blocks(memory, name + ".raw")]
    output = _words(memory, engine.result, layout.SCORES + memory[layout.CLASSES])
    return {"pushes": pushes, "output": output, "stages": []}


def _one_by_one(calls: "Any") -> "Iterator[tuple[Any, Any]]":
    for step, argument in calls:
        if isinstance(argument, int):
            yield step, argument
        else:
            for at in range(0, len(argument) - 1, 2):
                yield step, argument[at : at + 2] + argument[-1:]


def pipeline(module: str, name: str, profile: bool) -> None:
    """Whole pushes, then each stage again by itself, once the result is safely noted."""
    from firmware.model.engine import Engine

    loaded, kernels = table.load(name + ".bin"), __import__(module)
    engine, memory = Engine(loaded, kernels), loaded.memory
    reply = _pushes(engine, name)
    if profile:
        stages, blocks = reply["stages"], memory[layout.STEP_BLOCKS]
        block = next(_blocks(memory, name + ".raw"))
        for times, steps in ((blocks, engine.frame_steps), (1, engine.decision_steps)):
            for step, argument in _one_by_one(steps):
                at = argument if isinstance(argument, int) else argument[1]
                taken = cycles(step, memory, argument, kernels.dense)
                stages.append((loaded.meta["steps"][memory[at]], times * taken))
        kernel_stages = [
            ("front end", blocks * cycles(kernels.front_end, memory, block)),
            ("products", blocks * cycles(kernels.products, memory) * bool(memory[layout.PRODUCTS])),
            ("window sums", blocks * cycles(engine.slide, memory)),
        ]
        reply["stages"] = kernel_stages + stages
    print(json.dumps(reply))


def float_pipeline(name: str) -> None:
    from firmware.floating.engine import FloatEngine

    print(json.dumps(_pushes(FloatEngine(table.load(name + ".bin")), name)))
