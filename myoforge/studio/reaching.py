"""Target reaching, a Fitts' law task: gestures steer a dot from the centre into a circle."""

import math
import random
from collections.abc import Callable, Mapping
from itertools import product
from typing import Any

from myoforge.studio.trials import Step, Trial

# The field runs from -1 to 1 both ways, and a point in it is a complex number.
DIRECTIONS = {"left": -1 + 0j, "right": 1 + 0j, "up": 1j, "down": -1j}
DISTANCES, WIDTHS = (0.45, 0.8), (0.2, 0.34)
FULL_SPEED = 0.6  # a second
DWELL_SECONDS = 1.0


class Reach(Trial):
    """`steering` names the movement for each direction in use. "up-left" takes two at once."""

    def __init__(
        self, steering: Mapping[str, str], direction: str, distance: float, width: float
    ) -> None:
        self._steering, self._direction = steering, direction
        self._moves = {gesture: DIRECTIONS[way] for way, gesture in steering.items()}
        self._distance, self._width = distance, width
        self._centre, self._cursor = _heading(direction) * distance, 0j
        self._entered: float | None = None
        self._path = self._dwell = self._moving = self._both = 0.0
        self._overshoots = 0

    def advance(self, step: Step, seconds: float) -> None:
        moves = [
            self._moves[name] * speed for name, speed in step.speeds.items() if name in self._moves
        ]
        velocity = sum(moves) * FULL_SPEED
        self._moving += seconds * bool(moves)
        self._both += seconds * (len(moves) > 1)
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
            "gesture": "+".join(self._steering[way] for way in self._direction.split("-")),
            "distance": self._distance,
            "width": self._width,
            "difficulty_bits": bits,
            "movement_time_s": time,
            "path_efficiency": time and abs(self._cursor) / self._path,
            "overshoots": self._overshoots,
            "throughput_bits_per_s": time and bits / time,
            "together": self._both / self._moving
            if "-" in self._direction and self._moving
            else None,
        }

    def view(self, running: bool) -> dict[str, Any]:
        gap = self._centre - self._cursor
        ways = dict.fromkeys([*self._steering, self._direction])
        way = max(ways, key=lambda way: (gap / _heading(way)).real)
        target = {"centre": (self._centre.real, self._centre.imag), "radius": self._width / 2}
        return {
            "steering": self._steering,
            "cursor": (self._cursor.real, self._cursor.imag),
            "target": target if running else None,
            "way": None if self._entered else way,
            "dwell": self._dwell / DWELL_SECONDS,
        }


def _heading(direction: str) -> complex:
    total = sum(DIRECTIONS[way] for way in direction.split("-"))
    return total / abs(total)


def reaches(
    steering: Mapping[str, str],
    targets: int,
    shuffler: random.Random,
    can_combine: Callable[[str, str], bool] = lambda *_: False,
) -> list[Reach]:
    """Directions and difficulties each come round evenly, and in the end in every pairing.

    Where two movements can be made at once, there are targets between their directions too.
    """
    corners = [
        f"{one}-{other}"
        for one, other in product(("up", "down"), ("left", "right"))
        if {one, other} <= steering.keys() and can_combine(steering[one], steering[other])
    ]
    ways, sizes = [*corners, *steering], list(product(DISTANCES, WIDTHS))
    trials = []
    for index in range(targets):
        lap, place = divmod(index, len(ways))
        trials.append(Reach(steering, ways[place], *sizes[(lap + place) % len(sizes)]))
    return shuffler.sample(trials, targets)
