"""The [decision] and [adapt] sections: from the classifier's guess to a command."""

from typing import Annotated

from msgspec import Meta, Struct

Fraction = Annotated[float, Meta(ge=0, le=1)]
Milliseconds = Annotated[float, Meta(ge=0, le=5000)]


class DecisionSettings(Struct, frozen=True, forbid_unknown_fields=True):
    min_confidence: Fraction = 0.6
    max_entropy: Fraction = 1.0  # as a share of the entropy of a blind guess
    vote_ms: Milliseconds = 150
    ramp_ms: Milliseconds = 200
    min_speed: Fraction = 0.2
    rest: str | None = None  # the class that means "no movement"; found by name when not given


class AdaptSettings(Struct, frozen=True, forbid_unknown_fields=True):
    enabled: bool = False
