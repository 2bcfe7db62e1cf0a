"""Servos that share one half-duplex wire.

A frame writes to all that need it at once, which none of them answers, and then reads one servo's
position. That servo is also told everything again, in case a packet or its power was lost.
"""

import micropython

from firmware.link.framing import copy
from firmware.outputs.axis import CHANGED, POSITION, POWERED
from firmware.outputs.serial_device import SerialDevice

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    Write = tuple[bytes, list[bytearray]]  # a packet's start, and each servo's part of it

_ONE_TURN = 4095


class ServoBus(SerialDevice):
    """A protocol sets the attributes below, and has `seal(buffer, start, end)`, which fills in a
    packet's length, appends its check and returns its new end.
    """

    seal: "Any"
    check_bytes: int
    limits: "list[Write]"
    goals: "Write"
    torques: "Write"
    goal_bytes: "tuple[int, int]"  # where a position's low and high byte are in a servo's part
    questions: "list[bytes]"  # without their checks
    answers: "list[bytes]"  # how each begins
    answer_size: int
    answer_bytes: "tuple[int, int]"

    def __init__(self, config: "dict[str, Any]") -> None:
        self.ids = [servo["id"] for servo in config["servos"]]
        super().__init__(config, ["%s %d" % (config["kind"], each) for each in self.ids])

    def write(self, start: "list[int]", data: "list[int]") -> "Write":
        return bytes(start), [bytearray([each] + data) for each in self.ids]

    @micropython.native
    def collect(self) -> bool:
        heard, size = self.heard, self.listen()
        at = heard.find(self.answers[self.called], 0, size)
        end = at + self.answer_size
        if at < 0 or end > size:
            return False
        check = heard[end - 2] << 8 | heard[end - 1]
        self.seal(heard, at, end - self.check_bytes)
        if check != heard[end - 2] << 8 | heard[end - 1]:
            return False
        axis, (low, high) = self.axes[self.called], self.answer_bytes
        if not axis.words[POWERED]:
            axis.words[POSITION] = ((heard[at + high] << 8 | heard[at + low]) & _ONE_TURN) << 8
        return True

    @micropython.native
    def send(self) -> None:
        low, high = self.goal_bytes
        goals, torques = self.goals[1], self.torques[1]
        moved, switched = 0, 1 << self.called
        for index in range(len(goals)):
            axis = self.axes[index]
            if axis.words[CHANGED] or index == self.called:
                axis.words[CHANGED] = 0
                if torques[index][1] != axis.words[POWERED]:
                    torques[index][1] = axis.words[POWERED]
                    switched |= 1 << index
                if axis.words[POWERED]:
                    goals[index][low] = axis.words[POSITION] >> 8 & 0xFF
                    goals[index][high] = axis.words[POSITION] >> 16
                    moved |= 1 << index
        # In this order no servo pulls without its limit, or toward an old goal.
        end = 0
        for limit in self.limits:
            end = self._add(end, limit, switched & moved)
        end = self._add(self._add(end, self.goals, moved), self.torques, switched)
        question, sending = self.questions[self.called], self.sending
        end = self.seal(sending, end, copy(sending, end, question, 0, len(question)))
        self.uart.write(sending, end)

    def lose(self) -> None:
        self.axes[self.called].relax()

    @micropython.native
    def _add(self, at: int, write: "Write", chosen: int) -> int:
        if not chosen:
            return at
        sending, (start, parts) = self.sending, write
        end = copy(sending, at, start, 0, len(start))
        for part in parts:
            if chosen & 1:
                end = copy(sending, end, part, 0, len(part))
            chosen >>= 1
        return self.seal(sending, at, end)
