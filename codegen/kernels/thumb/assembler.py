"""Builds the source of one subroutine of an `@micropython.asm_thumb` function, for Cortex-M0+.

MicroPython's inline assembler lacks many instructions (high-register arithmetic, LDM, signed
loads, the stack). Those are written as `data(2, ...)`, with the mnemonic in the comment.
Encodings follow the ARMv6-M Architecture Reference Manual.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from enum import Enum


class Register(Enum):
    r0, r1, r2, r3, r4, r5, r6, r7, r8, r9, r10, r11, r12, sp, lr = range(15)

    def __str__(self) -> str:
        return self.name

    @property
    def low(self) -> bool:
        return self.value < 8


R0, R1, R2, R3, R4, R5, R6, R7, R8, R9, R10, R11, R12, SP, LR = Register

_OPPOSITES = [("eq", "ne"), ("cs", "cc"), ("mi", "pl"), ("hi", "ls"), ("ge", "lt"), ("gt", "le")]
_OPPOSITE = dict(_OPPOSITES) | {second: first for first, second in _OPPOSITES}
_CONDITIONAL_REACH = range(-256, 255)


@dataclass(frozen=True)
class Slot:
    """A word of the routine's stack frame."""

    offset: int
    name: str


Place = Register | Slot


@dataclass
class _Line:
    text: str
    size: int
    note: str = ""
    label: str | None = None
    branch: tuple[str, str] | None = None


class Routine:
    """A subroutine. Its arguments come from r0 on, and it may change every register."""

    def __init__(self, name: str, description: str) -> None:
        self._name = label_of(name)
        self._description = description
        self._lines: list[_Line] = []
        self._slots = 0
        self._stacked: dict[int, Slot] = {}
        self._labels: dict[str, int] = {}

    def op(self, name: str, *operands: object, note: str = "") -> None:
        """A 16-bit instruction that the inline assembler knows."""
        self._lines.append(_Line(f"{name}({', '.join(map(str, operands))})", 2, note))

    def encoded(self, mnemonic: str, *halfwords: int, note: str = "") -> None:
        text = f"data(2, {', '.join(f'0x{halfword:04X}' for halfword in halfwords)})"
        self._lines.append(
            _Line(text, 2 * len(halfwords), f"{mnemonic}: {note}" if note else mnemonic)
        )

    def comment(self, text: str) -> None:
        self._lines += [_Line(f"# {line}", 0) for line in text.splitlines()]

    def new_label(self, stem: str) -> str:
        count = self._labels[stem] = self._labels.get(stem, 0) + 1
        return f"{self._name}_{stem}" + (f"_{count}" if count > 1 else "")

    def place(self, label: str) -> None:
        self._lines.append(_Line(f"label({label})", 0, label=label))

    def here(self, stem: str) -> str:
        label = self.new_label(stem)
        self.place(label)
        return label

    def branch(self, condition: str, label: str, note: str = "") -> None:
        """A conditional branch, which becomes a pair of branches where it cannot reach."""
        self._lines.append(_Line(f"b{condition}({label})", 2, note, branch=(condition, label)))

    @contextmanager
    def unless(self, condition: str, stem: str) -> Iterator[None]:
        """Skips what is emitted inside when the flags meet `condition`."""
        label = self.new_label(stem)
        self.branch(condition, label)
        yield
        self.place(label)

    def slot(self, name: str) -> Slot:
        self._slots += 1
        return Slot(4 * (self._slots - 1), name)

    def stacked(self, value: int) -> Slot:
        """A constant that is put on the stack once, on entry."""
        if value not in self._stacked:
            self._stacked[value] = self.slot(str(value))
        return self._stacked[value]

    def in_register(self, place: Place, spare: Register) -> Register:
        if isinstance(place, Register):
            return place
        self.fetch(spare, place)
        return spare

    def fetch(self, target: Register, source: Place | int, note: str = "") -> None:
        """Brings a value into a low register, wherever it is kept."""
        if isinstance(source, Slot):
            opcode = 0x9800 | _low(target) << 8 | source.offset // 4
            self.encoded(f"ldr {target}, [sp, {source.offset}]", opcode, note=note or source.name)
        elif isinstance(source, Register):
            self.op("mov", target, source, note=note)
        else:
            self.constant(target, source, note)

    def keep(self, target: Place, source: Register, note: str = "") -> None:
        if isinstance(target, Register):
            self.op("mov", target, source, note=note)
        else:
            opcode = 0x9000 | _low(source) << 8 | target.offset // 4
            self.encoded(f"str {source}, [sp, {target.offset}]", opcode, note=note or target.name)

    def constant(self, target: Register, value: int, note: str = "") -> None:
        """Builds a constant from 8-bit pieces; a literal pool would depend on code alignment."""
        magnitude = abs(value)
        position = max(magnitude.bit_length() - 8, 0)
        if magnitude > 255 or value < 0:
            note = f"{note} = {value}" if note else str(value)
        self.op("mov", target, magnitude >> position, note=note)
        while position:
            rest = magnitude & ((1 << position) - 1)
            lower = max(rest.bit_length() - 8, 0)
            self.op("lsl", target, target, position - lower)
            if rest:
                self.op("add", target, rest >> lower)
            position = lower
        if value < 0:
            self.op("neg", target, target)

    def add(self, target: Register, source: Register, note: str = "") -> None:
        """target += source for any registers. The flags are not to be relied on."""
        if target.low and source.low:
            self.op("add", target, target, source, note=note)
        else:
            self.encoded(f"add {target}, {source}", 0x4400 | _pair(target, source), note=note)

    def advance(self, target: Register, amount: int, spare: Register, note: str = "") -> None:
        """target += amount, through the low register `spare` when it is no immediate."""
        if amount == 0:
            return
        if target.low and abs(amount) < 256:
            self.op("add" if amount > 0 else "sub", target, abs(amount), note=note)
        else:
            self.constant(spare, amount)
            self.add(target, spare, note)

    def shift_right(self, target: Register, source: Register, amount: int, note: str = "") -> None:
        # An amount of 0 would encode a shift by 32.
        if amount and source.low:
            self.op("asr", target, source, amount, note=note)
            return
        if target != source:
            self.op("mov", target, source, note=note)
        if amount:
            self.op("asr", target, target, amount)

    def make_positive(self, register: Register) -> None:
        """The flags must come from the value in `register`."""
        with self.unless("pl", "positive"):
            self.op("neg", register, register)

    def clamp(self, register: Register, lowest: Register, highest: Register) -> None:
        for bound, inside in ((highest, "le"), (lowest, "ge")):
            self.compare(register, bound)
            with self.unless(inside, "inside"):
                self.op("mov", register, bound)

    def address(
        self, target: Register, memory: Register, base: Register, word: int, note: str = ""
    ) -> None:
        """Turns the word address at base[word] into a pointer."""
        self.load(target, base, word, note)
        self.op("lsl", target, target, 2)
        self.add(target, memory)

    def compare(self, first: Register, second: Register, note: str = "") -> None:
        if first.low and second.low:
            self.op("cmp", first, second, note=note)
        else:
            self.encoded(f"cmp {first}, {second}", 0x4500 | _pair(first, second), note=note)

    def load(self, target: Register, base: Register, word: int, note: str = "") -> None:
        self.op("ldr", target, f"[{base}, {4 * word}]", note=note)

    def store(self, source: Register, base: Register, word: int, note: str = "") -> None:
        self.op("str", source, f"[{base}, {4 * word}]", note=note)

    def store_indexed(self, source: Register, base: Register, index: Register, width: int) -> None:
        name, opcode = ("str", 0x5000) if width == 4 else ("strh", 0x5200)
        opcode |= _low(index) << 6 | _low(base) << 3 | _low(source)
        self.encoded(f"{name} {source}, [{base}, {index}]", opcode)

    def extend_halfword(self, target: Register, source: Register) -> None:
        self.encoded(f"sxth {target}, {source}", 0xB200 | _low(source) << 3 | _low(target))

    def load_next(self, base: Register, *targets: Register, note: str = "") -> None:
        """Loads consecutive words and moves `base` past them."""
        self._multiple("ldm", 0xC800, base, targets, note)

    def store_next(self, base: Register, *sources: Register, note: str = "") -> None:
        self._multiple("stm", 0xC000, base, sources, note)

    def _multiple(
        self, name: str, opcode: int, base: Register, registers: tuple[Register, ...], note: str
    ) -> None:
        opcode |= _low(base) << 8 | register_mask(registers, 8)
        self.encoded(f"{name} {base}!, {register_list(registers)}", opcode, note=note)

    def call(self, name: str) -> None:
        self._lines.append(_Line(f"bl({label_of(name)})", 4))

    def source(self) -> list[str]:
        body, self._lines = self._lines, []
        self.encoded("push {lr}", 0xB500)
        if self._slots:
            self.encoded(f"sub sp, {4 * self._slots}", 0xB080 | self._slots)
        for value, slot in self._stacked.items():
            self.constant(R4, value)
            self.keep(slot, R4)
        self._lines += body
        if self._slots:
            self.encoded(f"add sp, {4 * self._slots}", 0xB000 | self._slots)
        self.encoded("pop {pc}", 0xBD00)
        while self._lengthen_a_branch():
            pass
        lines, self._lines = self._lines, body
        head = [f"# {line}".rstrip() for line in self._description.strip().splitlines()]
        rows = [f"{line.text:<24}  # {line.note}" if line.note else line.text for line in lines]
        return [*head, f"label({self._name})", *rows]

    def _lengthen_a_branch(self) -> bool:
        addresses = [0]
        for line in self._lines:
            addresses.append(addresses[-1] + line.size)
        labels = {line.label: addresses[n] for n, line in enumerate(self._lines) if line.label}
        for n, line in enumerate(self._lines):
            if line.branch and labels[line.branch[1]] - addresses[n] - 4 not in _CONDITIONAL_REACH:
                condition, label = line.branch
                past = self.new_label("past")
                self._lines[n : n + 1] = [
                    _Line(f"b{_OPPOSITE[condition]}({past})", 2),
                    _Line(f"b({label})", 2, line.note),
                    _Line(f"label({past})", 0, label=past),
                ]
                return True
        return False


def label_of(name: str) -> str:
    return name.removeprefix("firmware.").replace(".", "_")


def register_list(registers: tuple[Register, ...]) -> str:
    return "{" + ", ".join(map(str, registers)) + "}"


def register_mask(registers: tuple[Register, ...], limit: int) -> int:
    numbers = [register.value for register in registers]
    if numbers != sorted(set(numbers)) or numbers[-1] >= limit:
        raise ValueError(f"{register_list(registers)} must ascend and stay under r{limit}")
    return sum(1 << number for number in numbers)


def _low(register: Register) -> int:
    if not register.low:
        raise ValueError(f"this instruction cannot reach {register}")
    return register.value


def _pair(first: Register, second: Register) -> int:
    return (first.value & 8) << 4 | second.value << 3 | first.value & 7
