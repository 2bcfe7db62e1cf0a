"""Target reaching, a Fitts' law task: gestures steer a dot from the centre into a circle."""

import math
import random
from collections.abc import Mapping
from itertools import product
from typing import Any

from myoforge.studio.trials import Step, Trial

# The field runs from -1 to 1 both ways, and a point in it is a complex number.
DIRECTIONS = {"left": -1 + 0j, "right": 1 + 0j, "up": 1j, "down": -1j}
DISTANCES, WIDTHS = (0.45, 0.8), (0.2, 0.34)
FULL_SPEED = 0.6  # a second
DWELL_SECONDS = 1.0


class Reach(Trial):
    """`steering` names the gesture for each direction in use."""

    def __init__(
        self, steering: Mapping[str, str], direction: str, distance: float, width: float
    ) -> None:
        self._steering, self._direction = steering, direction
        self._moves = {gesture: DIRECTIONS[way] for way, gesture in steering.items()}
        self._distance, self._width = distance, width
        self._centre, self._cursor = DIRECTIONS[direction] * distance, 0j
        self._entered: float | None = None
        self._path = self._dwell = 0.0
        self._overshoots = 0

    def advance(self, step: Step, seconds: float) -> None:
        velocity = self._moves.get(step.decision or "", 0) * step.speed * FULL_SPEED
        free = self._cursor + velocity * seconds
        moved = complex(min(max(free.real, -1), 1), min(max(free.imag, -1), 1))
        self._path += abs(moved - self._cursor)
        self._cursor = moved
        if abs(self._cursor - self._centre) <= self._width / 2:
            self._entered = self._entered or step.time
        elif self._entered:
            self._entered, self._overshoots = None, self._overshoots + 1
        self._dwell = round(step.time - self._entered, 6) if self._entered else 0.0
        self.completed = self._dwell >= DWELL_SECONDS

    def row(self) -> dict[str, Any]:
        bits = math.log2(self._distance / self._width + 1)
        time = self._entered if self.completed else None
        return {
            "direction": self._direction,
            "gesture": self._steering[self._direction],
            "distance": self._distance,
            "width": self._width,
            "difficulty_bits": bits,
            "movement_time_s": time,
            "path_efficiency": time and abs(self._cursor) / self._path,
            "overshoots": self._overshoots,
            "throughput_bits_per_s": time and bits / time,
        }

    def view(self, running: bool) -> dict[str, Any]:
        gap = self._centre - self._cursor
        way = max(self._steering, key=lambda way: (gap / DIRECTIONS[way]).real)
        target = {"centre": (self._centre.real, self._centre.imag), "radius": self._width / 2}
        return {
            "steering": self._steering,
            "cursor": (self._cursor.real, self._cursor.imag),
            "target": target if running else None,
            "way": None if self._entered else way,
            "dwell": self._dwell / DWELL_SECONDS,
        }


def reaches(steering: Mapping[str, str], targets: int, shuffler: random.Random) -> list[Reach]:
    """Directions and difficulties each come round evenly, and in the end in every pairing."""
    ways, sizes = list(steering), list(product(DISTANCES, WIDTHS))
    trials = []
    for index in range(targets):
        lap, place = divmod(index, len(ways))
        trials.append(Reach(steering, ways[place], *sizes[(lap + place) % len(sizes)]))
    return shuffler.sample(trials, targets)
