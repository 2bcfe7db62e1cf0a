"""The [signal] section: filters, windows and features."""

from typing import Annotated, Literal

from msgspec import Meta, Struct

Hertz = Annotated[float, Meta(ge=0)]
Milliseconds = Annotated[float, Meta(gt=0, le=10_000)]


class SignalSettings(Struct, frozen=True, forbid_unknown_fields=True):
    highpass: Hertz = 20  # 0 turns a filter off
    lowpass: Hertz = 0
    mains: Literal[50, 60, "50", "60", "off", "auto"] = "auto"
    notch_width: Annotated[float, Meta(gt=0)] = 2
    window: Milliseconds = 200
    step: Milliseconds = 50
    features: tuple[str, ...] = ()  # empty: the default set for the kind of signal
