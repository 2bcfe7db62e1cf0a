"""Stand-ins for the chips, servos and hands that outputs talk to, after their makers' documents."""

from typing import Any

from hil_tests.boards import PicoEmulator
from hil_tests.wearing.devices.ability_hand import AbilityHand
from hil_tests.wearing.devices.bus_servos import DynamixelBus, FeetechBus
from hil_tests.wearing.devices.pca9685 import Pca9685
from hil_tests.wearing.devices.peripheral import Peripheral

_KINDS = {
    "pca9685": Pca9685,
    "feetech": FeetechBus,
    "dynamixel": DynamixelBus,
    "ability-hand": AbilityHand,
}


def attach(pico: PicoEmulator, output: dict[str, Any]) -> Peripheral | None:
    """Wire up the device that an output of a table names, if it names one."""
    kind = _KINDS.get(output["kind"])
    return kind(pico, output) if kind else None


__all__ = ["Peripheral", "attach"]
