"""What every section of the settings shares."""

import os
from functools import cache
from typing import Any, get_args

import msgspec

from host.errors import BadArgument, choices_hint


class Section(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    """msgspec checks only what it decodes, so one that is made in Python is checked here."""

    def __post_init__(self) -> None:
        for field in _fields(type(self)):
            value = getattr(self, field.name)
            if value is field.default:
                continue
            try:
                checked = msgspec.convert(plain(value), field.type, strict=False)
            except msgspec.ValidationError as error:
                hint = f"{error}."
                if "enum" in hint:
                    hint = choices_hint(str(value), literals(field.type))
                raise BadArgument(f"{field.name} cannot be {value!r}. {hint}") from None
            msgspec.structs.force_setattr(self, field.name, checked)


_fields = cache(msgspec.structs.fields)


def plain(value: Any) -> Any:
    """NumPy's numbers, paths and ranges as the types that a settings file has."""
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if hasattr(value, "tolist"):
        return value.tolist()
    if isinstance(value, list | tuple | range):
        return tuple(map(plain, value))
    if isinstance(value, dict):
        return {plain(key): plain(item) for key, item in value.items()}
    return value


def literals(kind: Any) -> list[str]:
    if isinstance(kind, str | int):
        return [str(kind)]
    return list(dict.fromkeys(name for inner in get_args(kind) for name in literals(inner)))
