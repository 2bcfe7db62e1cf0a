"""The `[signal]` section: filters, windows and features."""

from typing import Annotated, Literal

from msgspec import Meta

from host.settings.section import Section

Hertz = Annotated[float, Meta(ge=0)]
Milliseconds = Annotated[float, Meta(gt=0, le=10_000)]
Channels = int | str | tuple[int | str, ...]  # names, numbers from 1, or ranges such as "2-5"


class SignalSettings(Section, frozen=True):
    """A field left at None is worked out from the recordings."""

    scale: Annotated[float, Meta(gt=0, le=1e30)] | None = None  # counts = (value - offset) * scale
    offset: float | None = None
    highpass: Hertz | None = None  # 0 leaves the filter out
    lowpass: Hertz | None = None
    mains: Literal[50, 60, "50", "60", "off", "auto"] = "auto"
    notch_width: Annotated[float, Meta(ge=0.1, le=20)] | None = None
    window: Milliseconds = 200.0
    step: Milliseconds = 50.0
    frames: Annotated[int, Meta(ge=1, le=1000)] | None = None  # time steps in a window
    features: str | tuple[str, ...] | None = None
    threshold: Annotated[float, Meta(ge=0, le=100)] | None = None  # in resting levels
    channels: Channels | None = None
    drop: Channels | None = None
