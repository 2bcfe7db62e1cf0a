"""Joins written and translated subroutines into one `@micropython.asm_thumb` function."""

from collections.abc import Iterator, Mapping
from itertools import groupby

from codegen.kernels.thumb.assembler import Routine, label_of
from codegen.translation import Code

Subroutines = Mapping[str, Routine | Code]

_PER_LINE = 10
# MicroPython itself saves r4-r7 and lr.
_SAVE = [*(f"mov(r{n}, r{n + 4})" for n in range(4, 8)), "push({r4, r5, r6, r7})"]
_RESTORE = ["pop({r4, r5, r6, r7})", *(f"mov(r{n + 4}, r{n})" for n in range(4, 8))]


def function(name: str, arguments: int, returns: str, subroutines: Subroutines) -> str:
    """The source of a function that runs the first of `subroutines`."""
    rows = [*_SAVE, f"bl({label_of(next(iter(subroutines)))})", *_RESTORE, "bl(leave)"]
    for own, code in subroutines.items():
        rows += ["", *(code.source() if isinstance(code, Routine) else _translated(own, code))]
    registers = ", ".join(f"r{number}" for number in range(arguments))
    body = "\n".join(f"    {row}".rstrip() for row in [*rows, "label(leave)"])
    return f"@micropython.asm_thumb\ndef {name}({registers}) -> {returns}:\n{body}\n"


def _translated(name: str, code: Code) -> Iterator[str]:
    """As numbers, which a board that has to compile them needs far less memory for."""
    yield f"# {name}, translated from viper"
    yield f"label({label_of(name)})"
    for is_call, run in groupby(code, lambda item: isinstance(item, str)):
        items = list(run)
        if is_call:
            yield from (f"bl({label_of(str(callee))})" for callee in items)
        for at in () if is_call else range(0, len(items), _PER_LINE):
            yield f"data(2, {', '.join(f'0x{each:04X}' for each in items[at : at + _PER_LINE])})"
