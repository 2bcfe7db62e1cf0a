"""Whether what came out of the pins is what the decisions asked for."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from codegen.boards.outputs import FULL_DUTY
from hil_tests.wearing.device import Device

_PROBE_LAG = 0.005  # a result is read a little after the outputs got it
_AT_POSE = 1e-6  # seconds of pulse width


def describe_outputs(device: Device) -> list[dict[str, Any]]:
    """For each output pin: its `pulses`, and how many of them were `unasked`."""
    rows = []
    for output in device.program.meta["hardware"]["outputs"]:
        for side, pin in enumerate(output["pins"]):
            row: dict[str, Any] = {"kind": output["kind"], "pin": pin}
            if output["kind"] == "uart":
                row |= {"pulses": device.lines[pin].count(b"\n"), "unasked": 0}
            elif output["kind"] == "servo":
                row |= _servo(device, output)
            else:
                row |= _switched(device, output, side)
            rows.append(row)
    return rows


def _in_force(device: Device, times: NDArray[np.float64], period: float) -> NDArray[np.int64]:
    """(3, times): the decisions that a pulse may answer to, since PWM changes once a period."""
    decisions = np.append(device.results.trace.decision, -1)
    moments = np.linspace(times - period - _PROBE_LAG, times + _PROBE_LAG, 3)
    return decisions[np.searchsorted(device.results.times, moments, side="right") - 1]


def _servo(device: Device, output: dict[str, Any]) -> dict[str, Any]:
    probe, period = device.pins[output["pins"][0]], 1 / output["frequency"]
    times, widths = probe.pulses(0, device.pico.now() - period)
    poses = np.array([pose or np.nan for pose in [*output["poses"], 0]]) / FULL_DUTY * period
    targets = poses[_in_force(device, times, period)]
    at_pose = (np.abs(targets - widths) < _AT_POSE).any(axis=0)
    change = np.diff(widths, prepend=np.nan)
    toward = (np.sign(targets - widths) == np.sign(change)).any(axis=0)
    recent = times >= device.began
    return {
        "pulses": int(recent.sum()),
        "unasked": int(np.sum(recent & ~(at_pose | toward | (np.abs(change) < 1e-8)))),
        "poses_reached": [
            name
            for name, pose in zip(device.program.meta["classes"], poses, strict=False)
            if np.any(at_pose & (np.abs(widths - pose) < _AT_POSE))
        ],
    }


def _switched(device: Device, output: dict[str, Any], side: int) -> dict[str, Any]:
    times = device.pins[output["pins"][side]].pulses(device.began)[0]
    if output["kind"] == "motor":
        high = np.sign([*output["powers"], 0]) == (-1 if side else 1)
    else:
        high = np.array([*output["levels"], output["off"]], bool)
    asked = high[_in_force(device, times, 1 / output.get("frequency", np.inf))].any(axis=0)
    return {"pulses": len(times), "unasked": int(np.sum(~asked))}
