"""What a reader finds in one file, before the settings and the other files fill the gaps."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from host.recordings.recording import Array, Signal


class Unreadable(Exception):
    """A fault in the file being read. The loader puts the file's name in front."""


@dataclass
class Labels:
    """Per sample, an index into `names`, or -1."""

    codes: Array
    names: list[str]


@dataclass
class Remarks:
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


@dataclass(kw_only=True)
class Contents(Remarks):
    format: str
    emg: Array
    rate: float | None = None
    rate_is_measured: bool = False
    channels: Sequence[str] = ()
    labels: Labels | None = None
    rep: Array | None = None
    signal: Signal | None = None
    synthetic: bool = False
    subject: str = ""
    session: str = ""
    source: str = ""
    exercise: int | None = None


def listed(items: Sequence[object], most: int = 8) -> str:
    """Items for a message, cut short when they are many."""
    texts = map(str, items[:most])
    shown = ", ".join(text if len(text) < 90 else f"...{text[-80:]}" for text in texts)
    return shown if len(items) <= most else f"{shown} and {len(items) - most} more"
