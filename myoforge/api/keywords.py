"""Keyword arguments as settings, and the commands' errors and warnings in Python's words."""

import re
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import msgspec

from host.errors import BadArgument, InputError, MyoforgeWarning, choices_hint
from host.settings import Settings
from host.settings.loading import convert
from host.settings.section import plain

_FLAT_SECTIONS = ("data", "signal", "model", "decision", "safety")
# A section's own name sets the one setting that the command's flag of that name does.
_SHORTHANDS = {"model": "name", "board": "name", "source": "kind", "adapt": "enabled"}
_SECTIONS = tuple(name for name in Settings.__struct_fields__ if name != "version")
_HOMES = {
    name: section
    for section in _FLAT_SECTIONS
    for name in getattr(Settings(), section).__struct_fields__
    if name not in ("name", "train")
} | {"backend": "board"}


def with_keywords(settings: Settings, keywords: Mapping[str, Any]) -> Settings:
    """A keyword is a setting's own name, or a section's with a dict. None leaves it as it is."""
    content = msgspec.to_builtins(settings)
    for name, value in keywords.items():
        if name not in _HOMES and name not in _SECTIONS:
            raise BadArgument(f"Unknown setting {name!r}. {choices_hint(name, _known())}")
        if value is None:
            continue
        value = msgspec.to_builtins(plain(value), enc_hook=repr)
        if isinstance(value, dict) and isinstance(content.get(name), dict):
            content[name] |= value
        elif name in _HOMES:
            content[_HOMES[name]][name] = value
        elif name in _SHORTHANDS:
            content[name][_SHORTHANDS[name]] = value
        else:
            content[name] = value
    return convert(content, Settings, "Settings")


def _known() -> list[str]:
    return sorted({*_HOMES, *_SECTIONS})


@contextmanager
def in_pythons_words() -> Iterator[None]:
    """Bad input becomes a ValueError, and advice names keywords in place of flags."""
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", MyoforgeWarning)
            yield
    except InputError as error:
        raise BadArgument(_reworded(str(error))) from None
    finally:
        for text, category in dict.fromkeys((str(w.message), w.category) for w in caught):
            warnings.warn(_reworded(text), category, stacklevel=4)


def _reworded(text: str) -> str:
    def keyword(flag: re.Match[str]) -> str:
        name = {"from": "start"}.get(flag[1], flag[1].replace("-", "_"))
        if name not in _known():
            return flag[0]
        value = flag[2] or ""
        return f"`{name}={value!r}`" if value.isalpha() else f"`{name}={value}`"

    values = r"\d+(?:\.\d+)?\b(?! Hz)|raw\b|envelope\b|off\b|'[^']*'"
    text = re.sub(rf"(?<![\w/-])--([a-z][a-z-]*)(?: ({values})| HZ)?", keyword, text)
    return text.replace("myoforge.toml: ", "").replace("Settings: ", "")
