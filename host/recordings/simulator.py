"""Synthetic surface EMG from a ring of electrodes around a forearm.

Each muscle is a pool of motor units, recruited by size and firing faster with effort. Every
electrode hears every unit, more faintly with distance, which gives cross-talk. No two
repetitions use the muscles alike, and mains hum, drift and amplifier noise lie on top.
"""

import numpy as np

from host.errors import InputError
from host.recordings.recording import UNLABELLED, Array, Recording

# Angle around the arm in degrees, and distance from its axis as a share of its radius.
_MUSCLES = np.array(
    [
        (0, 0.72),  # flexor carpi radialis
        (45, 0.62),  # flexor digitorum superficialis
        (95, 0.72),  # flexor carpi ulnaris
        (120, 0.45),  # flexor digitorum profundus
        (185, 0.72),  # extensor carpi ulnaris
        (230, 0.68),  # extensor digitorum
        (285, 0.70),  # extensor carpi radialis
        (335, 0.42),  # flexor pollicis longus
    ]
)
# Share of each muscle's strongest contraction that a gesture takes.
SYNERGIES = {
    "rest": (0.012, 0.012, 0.012, 0.012, 0.012, 0.012, 0.012, 0.012),
    "fist": (0.16, 0.42, 0.20, 0.45, 0.18, 0.12, 0.26, 0.32),
    "open": (0.07, 0.05, 0.10, 0.04, 0.24, 0.44, 0.20, 0.06),
    "flex": (0.44, 0.22, 0.40, 0.12, 0.07, 0.05, 0.05, 0.08),
    "extend": (0.05, 0.05, 0.07, 0.05, 0.36, 0.27, 0.42, 0.05),
    "pinch": (0.10, 0.24, 0.09, 0.17, 0.11, 0.17, 0.17, 0.36),
}
GESTURES = tuple(SYNERGIES)

_UNITS_PER_MUSCLE = 24
_TICK_SECONDS = 0.05
_POTENTIAL_SECONDS = 0.024
_RESPONSE_SECONDS = 0.08
_MAINS_HZ = 50.0


class Forearm:
    """An endless stream of 16-bit counts, the same however the reads divide it.

    `seed` picks the person; another `take` gives other repetitions by the same person.
    """

    def __init__(
        self, channels: int = 8, rate: float = 1000.0, seed: int = 0, take: int = 0
    ) -> None:
        self.channels, self.rate = channels, rate
        anatomy = np.random.default_rng([seed, 0])
        self._random = np.random.default_rng([seed, 1, take])
        self._muscle = np.repeat(np.arange(len(_MUSCLES)), _UNITS_PER_MUSCLE)
        size = np.tile(np.linspace(0, 1, _UNITS_PER_MUSCLE), len(_MUSCLES))
        self._threshold = 0.012 * 60**size
        self._potentials = self._grow_units(anatomy, size)
        self._hum = anatomy.uniform(40, 120, channels) * np.exp(1j * anatomy.normal(0, 1, channels))
        self._offset = anatomy.normal(0, 150, channels)

        self._tick = max(1, round(_TICK_SECONDS * rate))
        self._clock = 0
        self._until_firing = self._random.random(len(size))
        self._drive = np.array(SYNERGIES["rest"])
        self._response: float | Array = _RESPONSE_SECONDS
        self._waver = np.zeros(len(_MUSCLES))
        self._tail = np.zeros(self._potentials.shape[1:])
        self._unread = np.empty((0, channels), np.int16)
        self.perform("rest")

    def perform(self, gesture: str, effort: float = 1.0) -> None:
        """Start a new repetition of a gesture. An effort of 1 is a comfortable hold."""
        if gesture not in SYNERGIES:
            raise InputError(
                f"The simulator has no gesture '{gesture}': use {', '.join(GESTURES)}."
            )
        self.gesture = gesture
        self._target = self._habit(gesture) * (1 if gesture == "rest" else effort)

    def read(self, samples: int) -> Array:
        """The next samples × channels."""
        ticks = -(-(samples - len(self._unread)) // self._tick)
        ready = np.concatenate([self._unread, *(self._advance() for _ in range(ticks))])
        self._unread = ready[samples:]
        return ready[:samples]

    def _habit(self, gesture: str) -> Array:
        """How one repetition uses the muscles."""
        habit = self._random.lognormal(0, 0.2, len(_MUSCLES)) * self._random.lognormal(0, 0.18)
        return np.array(SYNERGIES[gesture]) * habit

    def _grow_units(self, anatomy: np.random.Generator, size: Array) -> Array:
        """Each unit's action potential at each electrode: units × samples × channels."""
        angle, radius = _MUSCLES[self._muscle].T
        place = np.clip(radius + anatomy.normal(0, 0.05, len(size)), 0.1, 0.8) * np.exp(
            1j * np.radians(angle + anatomy.normal(0, 12, len(size)))
        )
        electrodes = np.exp(2j * np.pi * np.arange(self.channels) / self.channels)
        distance = np.abs(place[:, None] - electrodes)[:, None, :]
        # Tissue is a low-pass filter, so a far unit is broad as well as faint.
        width = 0.0014 + 0.0016 * distance
        length = max(4, round(_POTENTIAL_SECONDS * self.rate))
        lag = (np.arange(length) - length / 2) / self.rate
        u = (lag[:, None] + anatomy.normal(0, 0.0008, distance.shape)) / width
        mix = anatomy.uniform(0, 2 * np.pi, (len(size), 1, 1))
        shape = (2 * u * np.cos(mix) + (1 - 2 * u**2) * np.sin(mix)) * np.exp(-(u**2))
        return shape * 700 * 6 ** size[:, None, None] / (1 + (distance / 0.35) ** 2)

    def _advance(self) -> Array:
        random, tick, length = self._random, self._tick, len(self._tail)
        seconds = tick / self.rate
        self._waver = 0.93 * self._waver + random.normal(0, 0.07, len(self._waver))
        wanted = self._target * np.exp(self._waver)
        self._drive += (wanted - self._drive) * (1 - np.exp(-seconds / self._response))
        excess = self._drive[self._muscle] - self._threshold
        firings = np.where(excess > 0, np.minimum(8 + 45 * excess, 35), 0) * seconds

        signal = np.zeros((tick + length, self.channels))
        signal[:length] = self._tail
        while len(units := np.flatnonzero(self._until_firing < firings)):
            starts = (self._until_firing[units] / firings[units] * tick).astype(int)
            for unit, start in zip(units.tolist(), starts.tolist(), strict=True):
                signal[start : start + length] += self._potentials[unit]
            self._until_firing[units] += np.maximum(random.normal(1, 0.2, len(units)), 0.3)
        self._until_firing -= firings
        self._tail = signal[tick:]

        time = (self._clock + np.arange(tick)[:, None]) / self.rate
        self._clock += tick
        hum = (self._hum * np.exp(2j * np.pi * _MAINS_HZ * time)).real
        drift = self._offset * (1 + 0.3 * np.sin(0.9 * time + self._offset))
        counts = signal[:tick] + hum + drift + random.normal(0, 25, (tick, self.channels))
        return np.clip(np.rint(counts), -32768, 32767).astype(np.int16)


def demo_recording(
    seed: int = 0,
    *,
    channels: int = 8,
    rate: float = 1000.0,
    repetitions: int = 6,
    seconds: float = 3.0,
    take: int = 0,
) -> Recording:
    """Steady stretches only: each gesture in turn for `seconds`, with the changes unlabelled."""
    arm = Forearm(channels, rate, seed, take)
    change, hold = round(0.3 * rate), round(seconds * rate)
    pieces = []
    for gesture in GESTURES * repetitions:
        arm.perform(gesture)
        pieces.append(arm.read(change + hold))
    turn, within = np.divmod(
        np.arange(len(pieces) * (change + hold), dtype=np.int32), change + hold
    )
    return Recording(
        emg=np.concatenate(pieces),
        rate=rate,
        label=np.where(within < change, UNLABELLED, turn % len(GESTURES)),
        rep=turn // len(GESTURES) + 1,
        classes=GESTURES,
        name="synthetic",
        synthetic=True,
    )
