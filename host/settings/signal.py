"""The `[signal]` section: filters, windows and features."""

from typing import Annotated, Literal

from msgspec import Meta, Struct

Hertz = Annotated[float, Meta(ge=0, le=1e6)]
Milliseconds = Annotated[float, Meta(gt=0, le=10_000)]


class SignalSettings(Struct, frozen=True, forbid_unknown_fields=True):
    """A field left at None is worked out from the recordings."""

    kind: Literal["auto", "raw", "envelope"] = "auto"
    highpass: Hertz | None = None  # 0 leaves the filter out
    lowpass: Hertz | None = None
    mains: Literal["auto", "off", 50, 60] = "auto"
    notch_width: Annotated[float, Meta(gt=0, le=20)] | None = None
    window: Milliseconds = 200.0
    step: Milliseconds = 50.0
    frames: Annotated[int, Meta(ge=1, le=1000)] | None = None  # time steps in a window
    features: Annotated[tuple[str, ...], Meta(min_length=1)] | None = None
    threshold: Annotated[float, Meta(ge=0, le=100)] | None = None  # in resting levels
    channels: str | tuple[int | str, ...] | None = None
    drop: str | tuple[int | str, ...] | None = None
