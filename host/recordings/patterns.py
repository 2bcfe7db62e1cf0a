"""Patterns for file names, such as 'day{session}/{label}_{rep}.*'."""

import os
import re
from pathlib import Path

from host.errors import InputError

_FIELDS = {"label": r"[^/]+?", "rep": r"\d{1,9}", "subject": r"[^/]+?", "session": r"[^/]+?"}
_WILDCARDS = {"**/": r"(?:[^/]+/)*", "**": r".*", "*": r"[^/]*", "?": r"[^/]"}


def match(pattern: str, path: Path) -> dict[str, str] | None:
    """The fields in a path whose end fits the pattern, in any letter case."""
    found = re.search(_expression(pattern), Path(os.path.abspath(path)).as_posix(), re.IGNORECASE)
    return found.groupdict() if found else None


def _expression(pattern: str) -> str:
    parts, used = [], set()
    text = re.sub(r"\*{3,}", "**", pattern.replace("\\", "/")).removeprefix("./").lstrip("/")
    for token in re.split(r"(\{[^{}]*\}|\*\*/|\*\*|\*|\?)", text):
        field = token[1:-1]
        if not (token.startswith("{") and token.endswith("}")):
            parts.append(_WILDCARDS.get(token) or re.escape(token))
        elif field not in _FIELDS:
            raise InputError(
                f"--pattern has an unknown field {token}. "
                "Use {label}, {rep}, {subject}, {session}, and * for any other part."
            )
        else:
            parts.append(f"(?P={field})" if field in used else f"(?P<{field}>{_FIELDS[field]})")
            used.add(field)
    return f"/{''.join(parts)}$"
