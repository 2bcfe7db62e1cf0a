"""Switches learning on and off, and keeps what was learnt across power cuts.

Learning changes a few stretches of the table in memory, never the table's file. They are saved in
a file of their own, which names the table that they belong to.
"""

import os
import struct
from binascii import crc32
from time import ticks_diff, ticks_ms  # type: ignore[attr-defined]

from firmware.link import protocol
from firmware.model import layout
from firmware.store import slots

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from firmware.control.supervisor import Supervisor

LEARNT = "learnt.bin"
_INCOMING = "learnt.new"
_VERSION = 1
_HEADER = "<III"  # version, the table's CRC, the CRC of what follows


class Learner:
    """`due` is a job too slow for the control loop: `work` does it, once the board has paused."""

    SAVE_EVERY_MS = 300_000  # spares the flash
    STILL_MS = 3000

    def __init__(self, controller: "Supervisor", slot: slots.Slot) -> None:
        self._controller, self._slot = controller, slot
        self._memory = controller.engine.memory
        self._config = config = controller.meta["learning"]
        self._round: Any = None
        self._button: Any = None
        self.due: Any = None
        self.outcome = ""  # of the last round
        self._worn = False
        self._saved = self._moved = ticks_ms()
        if "round" in config:
            from firmware.learning.round import Round

            self._round = Round(controller, config["round"], self._round_ended)

    def wear(self) -> None:
        """For live use: take up what was saved, and adapt if the settings say so."""
        if self._worn:
            return
        self.as_trained(self._config["adapt"])
        self._restore()
        if self._round and not self._button:
            from firmware.learning.button import Button

            self._button = Button(self._config["round"]["button"])
        if self._config["adapt"] or self._button:
            self._controller.on_result = self._after_result
        self._worn = True

    def as_trained(self, adapt: bool) -> None:
        """For a replay: start from the table as it was exported, and save nothing."""
        self._worn, self.due = False, None
        self._controller.on_result = None
        self._controller.show(None)
        if self._round:
            self._round.abort("the model was reset")
        with open(self._slot.path or "", "rb") as file:
            for address, count in self._config["changing"]:
                file.seek(4 * address)
                file.readinto(memoryview(self._memory)[address : address + count])
        self._memory[self._memory[layout.LEARNING]] = int(adapt)

    def command(self, wish: int) -> None:
        """Carry out LEARN, or make it `due`."""
        if wish == protocol.LEARN_ROUND:
            if not self._round:
                raise ValueError("this model was exported without a button under [adapt]")
            self._controller.on_result = self._after_result
            self._begin_round()
        elif wish == protocol.LEARN_FORGET:
            self.due = self._forget
        elif wish in (protocol.LEARN_OFF, protocol.LEARN_ADAPT):
            self.as_trained(wish == protocol.LEARN_ADAPT)

    def work(self) -> None:
        job, self.due = self.due, None
        job()

    def _after_result(self) -> None:
        now = ticks_ms()
        press = self._button.look(now) if self._button and self._worn else 0
        if self._round and self._round.running:
            if press:
                self._round.abort("the button was pressed")
            else:
                self._round.advance()
        elif press:
            if press == self._button.HELD:
                self._begin_round()
            elif press == self._button.LONG:
                self.due = self._forget
        elif self._worn and self._config["adapt"]:
            decision = self._memory[self._controller.engine.result + layout.DECISION]
            if decision >= 0 and decision != self._controller.meta["rest"]:
                self._moved = now
            elif ticks_diff(now, self._moved) > self.STILL_MS:
                self._moved = now
                # Ticks wrap after days of use, which only makes the next save come early.
                if abs(ticks_diff(now, self._saved)) > self.SAVE_EVERY_MS:
                    self.due = self._save

    def _begin_round(self) -> None:
        self.outcome = "running"
        self._round.begin()

    def _round_ended(self, problem: str) -> None:
        self.outcome = "aborted: " + problem if problem else "running"
        if not problem:
            self.due = self._refit

    def _refit(self) -> None:
        from firmware.learning.refit import refit

        self._controller.show(None)
        problem = refit(self._controller, self._config["round"], self._round.take_sums())
        self.outcome = "poor: " + problem if problem else "learnt"
        if self._worn and not problem:
            self._write()
        self._round.signal(not problem)

    def _save(self) -> None:
        self._saved = ticks_ms()
        self._write()

    def _forget(self) -> None:
        slots.discard(LEARNT)
        self.as_trained(False)

    def _write(self) -> None:
        content = b"".join(
            bytes(self._memory[address : address + count])
            for address, count in self._config["changing"]
        )
        with open(_INCOMING, "wb") as file:
            file.write(struct.pack(_HEADER, _VERSION, self._slot.crc, crc32(content)))
            file.write(content)
        os.rename(_INCOMING, LEARNT)

    def _restore(self) -> None:
        if not slots.exists(LEARNT):
            return
        with open(LEARNT, "rb") as file:
            header, content = file.read(struct.calcsize(_HEADER)), file.read()
            if header == struct.pack(_HEADER, _VERSION, self._slot.crc, crc32(content)):
                file.seek(len(header))
                for address, count in self._config["changing"]:
                    file.readinto(memoryview(self._memory)[address : address + count])
