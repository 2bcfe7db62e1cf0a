"""From `[[outputs]]` to the integers that the firmware's outputs work in."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

from codegen.boards.pins import Wiring
from firmware.model.layout import ONE
from host.errors import InputError, choices_hint
from host.settings.hardware import (
    MotorSettings,
    OutputSettings,
    PinSettings,
    ServoSettings,
    UartSettings,
)

SERVO_HZ = 50
FULL_DUTY = 65535
_UART_BITS_PER_BYTE = 10


def output_configs(
    outputs: Sequence[OutputSettings], classes: Sequence[str], step_seconds: float, wiring: Wiring
) -> list[dict[str, Any]]:
    configs = []
    for index, output in enumerate(outputs):
        name = f"outputs[{index}]"
        match output:
            case ServoSettings():
                configs.append(_servo(output, name, classes, wiring))
            case MotorSettings():
                configs.append(_motor(output, name, classes, wiring))
            case PinSettings():
                configs.append(_pin(output, name, classes, wiring))
            case UartSettings():
                configs.append(_uart(output, name, classes, step_seconds, wiring))
    # Opening a UART also takes its receive pin, which a later output can then take back.
    return sorted(configs, key=lambda config: config["kind"] != "uart")


def _servo(
    servo: ServoSettings, name: str, classes: Sequence[str], wiring: Wiring
) -> dict[str, Any]:
    _check_classes(servo.poses, f"{name}.poses", classes)
    low, high = servo.travel or (0, servo.degrees)
    start, end = servo.pulse_us
    if not 0 <= low < high <= servo.degrees or start == end:
        raise InputError(
            f"myoforge.toml: {name}.travel must rise within 0 to {servo.degrees:g} degrees, "
            "and pulse_us must be two different widths."
        )
    for gesture, angle in servo.poses.items():
        if not low <= angle <= high:
            raise InputError(
                f"myoforge.toml: {name}.poses puts {gesture!r} at {angle:g} degrees, outside its "
                f"travel of {low:g} to {high:g}. Change the pose or the travel."
            )
    duty_per_us = FULL_DUTY * SERVO_HZ / 1e6
    per_degree = (end - start) / servo.degrees * duty_per_us
    duties = {c: round(start * duty_per_us + a * per_degree) for c, a in servo.poses.items()}
    return {
        "kind": "servo",
        "pins": [servo.pin],
        "counters": [wiring.claim_pwm(servo.pin, SERVO_HZ, f"{name}.pin")],
        "frequency": SERVO_HZ,
        "poses": [duties.get(gesture, 0) for gesture in classes],
        # In 256ths of a duty step per millisecond, and small enough to stay a small integer.
        "speed": min(2**16, max(1, int(abs(per_degree) * servo.speed * 256 / 1000))),
        "proportional": servo.proportional,
    }


def _motor(
    motor: MotorSettings, name: str, classes: Sequence[str], wiring: Wiring
) -> dict[str, Any]:
    _check_classes(motor.drive, f"{name}.drive", classes)
    # A new duty starts with the next PWM period, and the board counts whole milliseconds.
    margin = math.ceil(1000 / motor.frequency) + 1
    return {
        "kind": "motor",
        "pins": list(motor.pins),
        "counters": [wiring.claim_pwm(pin, motor.frequency, f"{name}.pins") for pin in motor.pins],
        "frequency": motor.frequency,
        "powers": [round(motor.drive.get(gesture, 0) * (ONE - 1)) for gesture in classes],
        "proportional": motor.proportional,
        "dead_time_ms": motor.dead_time_ms + margin,
        "run_limit_ms": motor.run_limit_ms,
    }


def _pin(pin: PinSettings, name: str, classes: Sequence[str], wiring: Wiring) -> dict[str, Any]:
    _check_classes(pin.classes, f"{name}.classes", classes)
    return {
        "kind": "pin",
        "pins": [wiring.claim(pin.pin, f"{name}.pin")],
        "levels": [int((gesture in pin.classes) != pin.active_low) for gesture in classes],
        "off": int(pin.active_low),
    }


def _uart(
    uart: UartSettings, name: str, classes: Sequence[str], step_seconds: float, wiring: Wiring
) -> dict[str, Any]:
    profile = wiring.profile
    able = tuple(pin for pin in profile.pins if str(pin) in profile.uart) or None
    wiring.claim(uart.pin, f"{name}.pin", able)
    number = profile.uart.get(str(uart.pin), 1)
    wiring.claim_uart(number, f"{name}.pin")
    # MicroPython opens no UART without a receive pin, and takes that pin from whatever had it.
    if (receive := profile.uart_receive.get(str(number))) is not None:
        wiring.claim(receive, f"the receive line of {name}")
    lines = [
        f"000,{index},{''.join(c if c.isprintable() else ' ' for c in gesture)}\n"
        for index, gesture in enumerate(classes)
    ]
    # Twice what the lines take, so that a write never has to wait for the one before it.
    needed = 2 * _UART_BITS_PER_BYTE * max(len(line.encode()) for line in lines) / step_seconds
    if uart.baud < needed:
        raise InputError(
            f"myoforge.toml: {name}.baud is too slow for a line per decision. "
            f"Raise it to {math.ceil(needed)} or more."
        )
    return {
        "kind": "uart",
        "pins": [uart.pin],
        "receive": receive,
        "uart": number,
        "baud": uart.baud,
        "lines": lines,
    }


def _check_classes(named: Iterable[str], setting: str, classes: Sequence[str]) -> None:
    for gesture in named:
        if gesture not in classes:
            raise InputError(
                f"myoforge.toml: {setting} names {gesture!r}, which is not one of the model's "
                f"classes. {choices_hint(gesture, classes)}"
            )
