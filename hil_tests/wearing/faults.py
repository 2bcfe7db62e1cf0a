"""What goes wrong between a muscle and a converter."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from host.errors import InputError

_WIDE_CODES = np.array([512, 1536, 2560, 3584])  # erratum RP2040-E11
_WIDE_CODE_REACH = 4
_GLITCHES_PER_SECOND = 20


@dataclass(frozen=True)
class Fault:
    """A fault on `channel` (from 0) for `seconds`, from `start` seconds into the recording.

    rail: the input sits at `level` of full scale, give or take a little noise.
    chatter: as rail, but only for the first `duty` of each of `hertz` periods a second.
    stuck: it keeps its last value.
    hum: a sine of `hertz`, `level` of full scale high, is added, and clips if it is too large.
    lead-off: as rail, and an ADS1298 or ADS1299 also raises its flag.
    spikes: the RP2040's four wide codes swallow their neighbours, and stray samples jump to them.
    """

    kind: Literal["rail", "stuck", "hum", "lead-off", "spikes", "chatter"]
    start: float
    seconds: float
    channel: int = 0
    level: float = 1.0
    hertz: float = 50.0
    duty: float = 0.5

    def samples(self, rate: float) -> slice:
        return slice(round(self.start * rate), round((self.start + self.seconds) * rate))

    def apply(
        self, counts: NDArray[np.int16], rate: float, unipolar: bool = False
    ) -> NDArray[np.int16]:
        """A copy of (samples, channels) with the fault in it."""
        place = self.samples(rate), self.channel
        if not 0 <= self.channel < counts.shape[1] or not len(counts[place]):
            raise InputError(f"{self} lies outside the recording. Move it, or play more.")
        values = counts[place].astype(np.float64)
        random = np.random.default_rng(self.channel)
        match self.kind:
            case "rail" | "lead-off" | "chatter":
                rail = self.level * (32767 - random.uniform(0, 64, len(values)))
                closed = np.arange(len(values)) * self.hertz / rate % 1 >= self.duty
                values = np.where(closed & (self.kind == "chatter"), values, rail)
            case "stuck":
                values[:] = values[0]
            case "hum":
                phase = 2 * np.pi * self.hertz * np.arange(len(values)) / rate
                values += 32767 * self.level * np.sin(phase)
            case "spikes":
                wide = _WIDE_CODES * 8 if unipolar else (_WIDE_CODES - 2048) * 16
                nearest = wide[np.abs(values[:, None] - wide).argmin(axis=1)]
                near = np.abs(values - nearest) <= _WIDE_CODE_REACH * (8 if unipolar else 16)
                stray = random.random(len(values)) < _GLITCHES_PER_SECOND / rate
                values = np.where(near | stray, nearest, values)
            case _:
                raise InputError(f"There is no fault {self.kind!r}. See help(Fault).")
        faulty = counts.copy()
        faulty[place] = np.rint(values).clip(0 if unipolar else -32768, 32767)
        return faulty
