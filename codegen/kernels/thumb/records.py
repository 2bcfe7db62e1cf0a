"""Reads a step's record, by the names of its twin's arguments in `codegen.steps`."""

from collections.abc import Iterator
from contextlib import contextmanager

from codegen.kernels.thumb.assembler import LR, R0, R1, R12, Register, Routine
from codegen.steps import STEPS

MEMORY, END = R12, LR


class Record:
    """r1 points at the record until a step reuses it."""

    def __init__(self, code: Routine, step: str) -> None:
        self._fields = STEPS[step].fields
        self.code = code
        code.keep(MEMORY, R0)
        self.resolve(R1)

    def resolve(self, address: Register) -> None:
        """Turns a word address into a pointer."""
        self.code.op("lsl", address, address, 2)
        self.code.add(address, MEMORY)

    def value(self, target: Register, field: str) -> None:
        self.code.load(target, R1, 1 + self._fields.index(field), field)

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
