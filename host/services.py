"""What the host asks of `codegen` and `hil_tests`.

They build on the host, so it does not import them: they register as entry points.
"""

from collections.abc import Callable
from functools import cache
from importlib.metadata import entry_points
from typing import Any

from host.errors import InputError


@cache
def load(name: str) -> Callable[..., Any]:
    for entry in entry_points(group="myoforge.services", name=name):
        return entry.load()
    raise InputError(
        f"myoforge is not fully installed: nothing provides {name!r}. "
        "In the myoforge folder, run: pip install ."
    )
