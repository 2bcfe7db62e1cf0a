"""The hands that `host init --hand` knows, as the text of their settings."""

from typing import NamedTuple


class Hand(NamedTuple):
    gestures: str  # to record
    text: str


_LOCK = """\
[lock]
button = 13                         # between the pin and ground; a press locks or unlocks
"""


def _servo(pin: int, poses: str, name: str = "", on_fault: str = "relax") -> str:
    lines = ["[[outputs]]", 'kind = "servo"', *[f'name = "{name}"'] * bool(name), f"pin = {pin}"]
    lines += [f"poses = {{ {poses} }}", "hold_limit_ms = 10000", f'on_fault = "{on_fault}"']
    return "\n".join(lines) + "\n"


_ABOUT_SERVOS = """\
# Poses are degrees for each movement. Try them with the linkage off, and narrow them to its stops.
# A servo relaxes after holding still for hold_limit_ms, and so cannot burn out against its load.
# With on_fault = "relax", a loose electrode cannot keep the hand shut; but it drops what it holds.
"""
_GRIPPING = "open = 20, fist = 160"
_FINGERS = ("thumb", "index", "middle", "ring", "little")

_GRIPS = """\
[grips.power]
closed = { thumb = 130, index = 160, middle = 160, ring = 160, little = 160 }
last = ["thumb"]                    # it closes over the fingers

[grips.pinch]
closed = { thumb = 110, index = 120 }
first = ["thumb"]

[grips.point]
closed = { thumb = 130, middle = 160, ring = 160, little = 160 }
last = ["thumb"]

[switch]
button = 14                         # a press picks the next grip
# double = "open"                   # and so would two brief pulses of this class
"""

_JOINTS = """\
[joints]
hand = ["open", "fist"]
wrist = ["flex", "extend"]          # a class such as fist+flex moves both joints
"""

EXAMPLE = "".join(f"# {line}\n" for line in _servo(2, "open = 10, fist = 170").splitlines())

HANDS = {
    "gripper": Hand("rest open fist", _ABOUT_SERVOS + _servo(2, _GRIPPING) + "\n" + _LOCK),
    "tendon": Hand(
        "rest open fist",
        _ABOUT_SERVOS
        + "\n".join(
            [*(_servo(pin, _GRIPPING, name) for pin, name in enumerate(_FINGERS, 2)), _GRIPS, _LOCK]
        ),
    ),
    "wrist": Hand(
        "rest open fist flex extend",
        _ABOUT_SERVOS
        + "\n".join(
            [_servo(2, _GRIPPING), _servo(3, "flex = 40, extend = 140", "", "hold"), _JOINTS, _LOCK]
        ),
    ),
}
