"""Rewrites the firmware's modules, just before they are compiled, to take less of a board's heap.

MicroPython keeps all code in RAM, with every name that it mentions and some 400 bytes for each
module. So `trimming` takes out what the board never reads, `naming` shortens private names, and
`joining` makes one module of those that are always loaded.
"""

import ast
from collections.abc import Mapping
from functools import lru_cache

from codegen.slimming.joining import join
from codegen.slimming.naming import shorten
from codegen.slimming.trimming import trimmed

# These are the viper back end. A Thumb bundle runs them only for a table that it was not made for.
_LEFT_IN_VIPER = ("firmware/steps/", "firmware/kernels/")


def slimmed(sources: Mapping[str, bytes], thumb: bool) -> dict[str, bytes]:
    """The same paths. Only those under `firmware/` change."""
    firmware = tuple(item for item in sources.items() if item[0].startswith("firmware/"))
    return {**sources, **_slimmed(firmware, thumb)}


@lru_cache(maxsize=4)
def _slimmed(sources: tuple[tuple[str, bytes], ...], thumb: bool) -> dict[str, bytes]:
    names = {
        path: path.removesuffix(".py").removesuffix("/__init__").replace("/", ".")
        for path, _ in sources
    }
    trees = {
        names[path]: trimmed(names[path], source, thumb and not path.startswith(_LEFT_IN_VIPER))
        for path, source in sources
    }
    shorten(trees)
    join(trees)
    return {path: _written(trees[name]) for path, name in names.items()}


def _written(tree: ast.Module) -> bytes:
    """`ast.unparse` writes `a, b = (c, d)`, and with those brackets MicroPython makes a tuple."""
    source = ast.unparse(tree).encode()
    lines = [bytearray(line) for line in source.splitlines(keepends=True)]
    for node in ast.walk(ast.parse(source)):
        match node:
            case ast.Assign([ast.Tuple()], ast.Tuple([_, _, *_]) as value):
                line = lines[value.lineno - 1]
                line[value.col_offset] = line[line.rindex(b")")] = ord(" ")
    return b"".join(lines)
