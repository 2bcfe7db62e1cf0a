"""ROBOTIS's X series in position mode, over Protocol 2.0.

A packet is ff ff fd 00, id, length, instruction, parameters and CRC-16; numbers are little-endian.
No value that is sent here can hold ff ff fd, so none needs the protocol's byte stuffing.
"""

import micropython
from micropython import const

from firmware.outputs.servo_bus import ServoBus

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from firmware.hints import ptr8

_HEADER = [0xFF, 0xFF, 0xFD, 0]
_EVERYONE = const(0xFE)
_READ = const(0x02)
_STATUS = const(0x55)
_SYNC_WRITE = const(0x83)
_POLYNOMIAL = const(0x8005)

_TORQUE_ENABLE = const(64)
_GOAL_PWM = const(100)  # in position mode it limits the output
_GOAL_POSITION = const(116)
_PRESENT_POSITION = const(132)


class Output(ServoBus):
    def __init__(self, config: "dict[str, Any]") -> None:
        super().__init__(config)
        self.seal, self.check_bytes = _seal, 2
        self.limits = [self._sync(_GOAL_PWM, list(config["torque_limit"].to_bytes(2, "little")))]
        self.goals, self.goal_bytes = self._sync(_GOAL_POSITION, [0, 0, 0, 0]), (1, 2)
        self.torques = self._sync(_TORQUE_ENABLE, [0])
        reading = [0, 0, _READ, _PRESENT_POSITION, 0, 4, 0]
        self.questions = [bytes(_HEADER + [id] + reading) for id in self.ids]
        self.answers = [bytes(_HEADER + [id, 8, 0, _STATUS]) for id in self.ids]
        self.answer_size, self.answer_bytes = 15, (9, 10)

    def _sync(self, address: int, data: "list[int]") -> "Any":
        return self.write(_HEADER + [_EVERYONE, 0, 0, _SYNC_WRITE, address, 0, len(data), 0], data)


@micropython.viper
def _seal(buffer: object, start: int, end: int) -> int:
    data = ptr8(buffer)
    data[start + 5] = end - start - 5
    crc = 0
    for at in range(start, end):
        crc ^= data[at] << 8
        for _ in range(8):
            crc = (crc << 1 & 0xFFFF) ^ _POLYNOMIAL * (crc >> 15)
    data[end] = crc
    data[end + 1] = crc >> 8
    return end + 2
