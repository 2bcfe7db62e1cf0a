"""How a board turned volts into counts, and how to get from one way to another."""

from typing import Annotated, Literal

from msgspec import Meta, Struct

SIGNED_CHIPS = ("ads1298", "ads1299")


class Counting(Struct, frozen=True):
    """`unipolar` counts run from 0 to 32,767 over the converter's range, and others from -32,768.

    An ADS chip also has an amplifier's `gain` (None where it is not known), and gives the top
    `bits` of its 24. With 20, the electrodes' offset is taken away to make them fit.
    """

    unipolar: bool = False
    gain: Annotated[int, Meta(gt=0)] | None = None
    bits: Literal[16, 20] = 16

    @classmethod
    def best(cls, source: str, envelope: bool, gain: int | None = None) -> "Counting":
        """The way that loses least of such a signal."""
        if source in SIGNED_CHIPS:
            return cls(gain=gain, bits=16 if envelope else 20)
        return cls(unipolar=envelope)

    def mapping_to(self, other: "Counting") -> tuple[float, float]:
        """(scale, offset), where the other's counts = (these - offset) * scale."""
        if self.unipolar != other.unipolar:
            return (2.0, 16384.0) if self.unipolar else (0.5, -32768.0)
        gains = other.gain / self.gain if self.gain and other.gain else 1.0
        return gains * 2.0 ** (other.bits - self.bits), 0.0

    def __str__(self) -> str:
        amplifier = f"gain {self.gain}, " if self.gain else ""
        return f"{'unipolar' if self.unipolar else 'bipolar'}, {amplifier}{self.bits} bits"
