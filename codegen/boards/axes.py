"""From degrees to a device's own steps: the poses, the speed and the grips of each servo."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from codegen.boards.joints import Joints
from host.errors import InputError, choices_hint
from host.settings.hand import GripSettings
from host.settings.outputs import AnyServo, ChannelServo, DeviceSettings, HobbyServo, ServoSettings

SERVO_HZ = 50
FULL_DUTY = 65535
_FASTEST = 2**16  # so that a stride stays a small integer
_SHAPING, _FIRST, _TOGETHER, _LAST = range(4)  # the turns in which fingers close


@dataclass(frozen=True)
class Scale:
    steps: Callable[[float], int]  # of an angle in degrees
    per_degree: float
    degrees: float  # the most that it can travel


@dataclass(frozen=True)
class _Axis:
    settings: AnyServo
    place: str
    scale: Scale
    config: dict[str, Any]

    def steps(self, angle: float, what: str) -> int:
        low, high = self.settings.travel or (0, self.scale.degrees)
        if not low <= angle <= high:
            raise InputError(
                f"myoforge.toml: {what} at {angle:g} degrees, outside its travel of {low:g} to "
                f"{high:g}. Change the pose or the travel."
            )
        return self.scale.steps(angle)

    def pace(self, degrees_per_second: float) -> int:
        """In 256ths of a step per millisecond."""
        return min(_FASTEST, max(1, int(self.scale.per_degree * degrees_per_second * 256 / 1000)))


class Axes:
    """Makes the config of each servo of every output, and then adds the grips to them."""

    def __init__(self, joints: Joints) -> None:
        self._joints = joints
        self._named: dict[str, _Axis] = {}

    def add(
        self, servo: AnyServo, place: str, scale: Scale, device: DeviceSettings | None = None
    ) -> dict[str, Any]:
        low, high = servo.travel or (0, scale.degrees)
        if not 0 <= low < high <= scale.degrees:
            raise InputError(
                f"myoforge.toml: {place}.travel must rise within 0 to {scale.degrees:g} degrees."
            )
        config: dict[str, Any] = {"joint": self._joints.moved_by(servo.poses, f"{place}.poses")}
        axis = _Axis(servo, place, scale, config)
        poses = {m: axis.steps(a, f"{place}.poses puts {m!r}") for m, a in servo.poses.items()}
        limit = device.hold_limit_ms if device else 0
        config["poses"] = [poses.get(movement) for movement in self._joints.movements]
        config["speed"], config["proportional"] = axis.pace(servo.speed), servo.proportional
        config["hold_limit_ms"] = limit if servo.hold_limit_ms is None else servo.hold_limit_ms
        config["relaxes"] = (servo.on_fault or (device and device.on_fault)) == "relax"
        if isinstance(servo, HobbyServo):
            config["poses"] = [pose or 0 for pose in config["poses"]]
            if servo.start is not None:
                config["start"] = axis.steps(servo.start, f"{place}.start puts it")
        if servo.name is not None and self._named.setdefault(servo.name, axis) is not axis:
            raise InputError(
                f"myoforge.toml: {place} and {self._named[servo.name].place} are both named "
                f"{servo.name!r}. Rename one."
            )
        return config

    def add_hobby(
        self,
        servo: ServoSettings | ChannelServo,
        place: str,
        device: DeviceSettings | None = None,
        hz: float = SERVO_HZ,
    ) -> dict[str, Any]:
        """Its steps are those of a 16-bit duty at `hz`."""
        start, end = (width * FULL_DUTY * hz / 1e6 for width in servo.pulse_us)
        if start == end:
            raise InputError(f"myoforge.toml: {place}.pulse_us must be two different widths.")
        slope = (end - start) / servo.degrees
        scale = Scale(lambda angle: round(start + angle * slope), abs(slope), servo.degrees)
        return self.add(servo, place, scale, device)

    def add_grips(self, grips: Mapping[str, GripSettings]) -> list[int] | None:
        """Return the fingers' joint, and the movements that open and close it."""
        if not grips:
            return None
        fingers = self._fingers(grips)
        opens, closes = self._gripping(fingers)
        joint = self._joints.moved_by([opens, closes], "the fingers' poses")
        for finger in fingers.values():
            self._joints.moved_by([opens, *finger.settings.poses], f"{finger.place}.poses")
            finger.config.update(joint=joint, grips=[])
        for name, grip in grips.items():
            _add_grip(f"grips.{name}", grip, fingers, opens)
        return [joint, *map(self._joints.movements.index, (opens, closes))]

    def _fingers(self, grips: Mapping[str, GripSettings]) -> dict[str, _Axis]:
        used = set()
        for name, grip in grips.items():
            if not grip.closed or set(grip.first) & set(grip.last):
                raise InputError(
                    f"myoforge.toml: grips.{name} needs a finger in `closed`, and none that is "
                    "both first and last."
                )
            for finger in (*grip.closed, *grip.open, *grip.first, *grip.last):
                if finger not in self._named:
                    hint = (
                        choices_hint(finger, self._named) if self._named else "Give one that name."
                    )
                    raise InputError(
                        f"myoforge.toml: grips.{name} has {finger!r}, which is no servo's "
                        f"name. {hint}"
                    )
                used.add(finger)
        return {name: axis for name, axis in self._named.items() if name in used}

    def _gripping(self, fingers: Mapping[str, _Axis]) -> tuple[str, str]:
        posed = [movement for finger in fingers.values() for movement in finger.settings.poses]
        joint = self._joints.moved_by(posed, "the fingers' poses")
        names = list(dict.fromkeys([*posed, *list(self._joints.members.values())[joint]]))
        moving = [name for name in names if name != self._joints.rest]
        closing = [name for name in moving if "clos" in name.lower()]
        opens = next(
            iter(
                [n for n in names if "open" in n.lower()] or [n for n in names if n not in closing]
            ),
            None,
        )
        closes = next((name for name in [*closing, *moving] if name != opens), None)
        if opens is None or closes is None:
            raise InputError(
                "myoforge.toml: grips need a movement that opens the fingers and one that closes "
                "them. Name both in the fingers' poses."
            )
        return opens, closes


def _add_grip(place: str, grip: GripSettings, fingers: Mapping[str, _Axis], opens: str) -> None:
    paths = {}
    for name, finger in fingers.items():
        start = grip.open.get(name, finger.settings.poses.get(opens))
        if start is None:
            raise InputError(
                f"myoforge.toml: {finger.place}.poses needs {opens!r}, where {place} begins. "
                "Add it."
            )
        end = grip.closed.get(name, start)
        turn = _FIRST if name in grip.first else _LAST if name in grip.last else _TOGETHER
        paths[name] = start, end, _SHAPING if start == end else turn
    for name, (start, end, turn) in paths.items():
        # The fingers of a turn arrive together, and none goes faster than it may.
        seconds = max(
            abs(b - a) / fingers[n].settings.speed for n, (a, b, t) in paths.items() if t == turn
        )
        finger = fingers[name]
        ends = [finger.steps(angle, f"{place} puts {name!r}") for angle in (start, end)]
        speed = abs(end - start) / seconds if seconds else finger.settings.speed
        finger.config["grips"].append([*ends, finger.pace(speed), turn])
