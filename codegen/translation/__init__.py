"""Translates the firmware's viper functions to Thumb, so that each is written only once.

Viper keeps three variables in registers and works everything else out on the stack. The same
function, translated, is about a third of the size and takes a quarter of the time.
"""

from collections.abc import Collection
from functools import cache

from codegen.translation.encoding import Code, encode
from codegen.translation.improving import improved
from codegen.translation.reading import DENSE, DIVIDE, Reader, Untranslatable
from codegen.translation.registers import allocate
from codegen.translation.scope import Function, Scope

__all__ = ["DENSE", "Code", "Untranslatable", "subroutines"]

# Cortex-M0+ has no division. This one rounds down, as Python does, and gives 0 for x // 0.
_DIVISION = """
def divide(top: int, bottom: int) -> int:
    if not bottom:
        return 0
    flip = 0
    if bottom < 0:
        bottom = 0 - bottom
        if top > 0:
            flip = -1
        top = flip + top if flip else 0 - top
    elif top < 0:
        flip = -1
        top ^= flip
    bit = 1
    while uint(top) >> 4 >= uint(bottom):
        bottom <<= 4
        bit <<= 4
    while uint(top) >> 1 >= uint(bottom):
        bottom <<= 1
        bit <<= 1
    quotient = 0
    while bit:
        if uint(top) >= uint(bottom):
            top -= bottom
            quotient += bit
        bottom = int(uint(bottom) >> 1)
        bit = int(uint(bit) >> 1)
    return quotient ^ flip
"""


def subroutines(function: Function, given: Collection[str] = ()) -> dict[str, Code]:
    """The code of `function`, and of all that it calls apart from those `given`, by name."""
    found: dict[str, Code] = {}
    waiting = {function.name: function}
    while waiting:
        name, each = waiting.popitem()
        found[name], callees = _translated(each)
        if DIVIDE in found[name]:
            callees = callees | {DIVIDE: _division()}
        waiting |= {n: f for n, f in callees.items() if n not in found and n not in given}
    return found


@cache
def _translated(function: Function) -> tuple[Code, dict[str, Function]]:
    reader = Reader(function)
    return encode(allocate(improved(reader.read()))), reader.callees


@cache
def _division() -> Function:
    function = Scope("", _DIVISION).look_up(DIVIDE)
    assert isinstance(function, Function)
    return function
