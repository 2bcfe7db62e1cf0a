"""Reads a step's record, by the names of its twin's arguments in `codegen.reference`."""

import importlib
import inspect
from collections.abc import Iterator
from contextlib import contextmanager

from codegen.kernels.thumb.assembler import LR, R0, R1, R12, Register, Routine

MEMORY, END = R12, LR


class Record:
    """Starts the routine `module_function(memory, at, dense)`. r1 is the record until reused."""

    def __init__(self, routine: type[Routine], step: str, registers: str) -> None:
        module, function = step.split(".")
        twin = getattr(importlib.import_module(f"codegen.reference.{module}"), function)
        self._fields = list(inspect.signature(twin).parameters)
        description = f"The step {step}, as firmware.steps has it in viper.\n{registers}"
        self.code = routine(step.replace(".", "_"), 3, f"{description},\n{MEMORY} memory")
        self.code.keep(MEMORY, R0)
        self.resolve(R1)

    def resolve(self, address: Register) -> None:
        """Turns a word address into a pointer."""
        self.code.op("lsl", address, address, 2)
        self.code.add(address, MEMORY)

    def value(self, target: Register, field: str) -> None:
        self.code.load(target, R1, self._fields.index(field), field)

    def pointer(self, target: Register, field: str) -> None:
        self.value(target, field)
        self.resolve(target)

    def span(self, target: Register, field: str, count: str, spare: Register) -> None:
        """Points `target` at the words of `field`, and END past `count` of them."""
        self.pointer(target, field)
        self.value(spare, count)
        self.code.op("lsl", spare, spare, 2)
        self.code.add(spare, target)
        self.code.keep(END, spare)

    @contextmanager
    def until(self, pointer: Register, end: Register = END) -> Iterator[None]:
        """Repeats what is emitted inside until `pointer` reaches `end`, which may be at once."""
        test = self.code.new_label("test")
        self.code.op("b", test)
        loop = self.code.here("next")
        yield
        self.code.place(test)
        self.code.compare(pointer, end)
        self.code.branch("ne", loop)
