"""A prompted round: for each class in turn, a prompt, then a hold during which inputs are summed.

During a prompt the LED blinks the class's number, and it stays lit during the hold. Time is
counted in decisions, so a replay can go through a round as a wearer would.
"""

import sys
from array import array
from time import sleep_ms  # type: ignore[attr-defined]

import micropython

from firmware.model import layout

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from firmware.control.supervisor import Supervisor
    from firmware.hints import ptr32


class Round:
    def __init__(
        self, controller: "Supervisor", config: "dict[str, Any]", ended: "Callable[[str], None]"
    ) -> None:
        self._controller, self._config, self._ended = controller, config, ended
        self._sums: Any = None
        self._led: Any = None
        self._class = self._tick = self._troubles = 0
        self.running = False

    def begin(self) -> None:
        config = self._config
        if config["led"] is not None and not self._led and sys.platform == config["platform"]:
            pin = __import__("machine").Pin
            self._led = pin(config["led"], pin.OUT)
        # Each half of a hold has its own sums, so that the round can be checked against itself.
        self._sums = array("i", bytearray(8 * len(config["prompts"]) * config["inputs"]))
        self._class = self._tick = 0
        self._troubles = self._controller.overruns + self._controller.errors
        self.running = True

    def advance(self) -> None:
        """Call it after each result."""
        config, controller, engine = self._config, self._controller, self._controller.engine
        held = self._tick - config["prompts"][self._class]
        controller.show(self._class if config["show"] else -1)
        if held < 0:
            blink = self._tick // config["blink"]
            self._light(blink & 1 and blink // 2 <= self._class)
        elif engine.memory[engine.result + layout.HOLD]:
            return self.abort("an electrode has a fault")
        elif controller.overruns + controller.errors != self._troubles:
            return self.abort("samples were lost")
        else:
            self._light(True)
            half = 2 * self._class + held // config["half_hold"]
            source, count = engine.memory[config["classifier"] + 1], config["inputs"]
            _add(self._sums, half * count, engine.memory, source, count)
        self._tick += 1
        if held + 1 == 2 * config["half_hold"]:
            self._class, self._tick = self._class + 1, 0
            if self._class == len(config["prompts"]):
                self._end("")
        return None

    def abort(self, why: str) -> None:
        if self.running:
            self._sums = None
            self._end(why)

    def take_sums(self) -> "array[int]":
        sums, self._sums = self._sums, None
        return sums

    def signal(self, learnt: bool) -> None:
        """One long light for a round that was learnt, and a flicker for one that was not."""
        if self._led:
            for tick in range(21):
                self._light(tick < 20 and (learnt or tick & 1))
                self._controller.feed()
                sleep_ms(50)

    def _end(self, problem: str) -> None:
        self.running = False
        self._light(False)
        # After a whole round the hand stays still until the new model is in place.
        self._controller.show(None if problem else -1)
        self._ended(problem)

    def _light(self, on: int) -> None:
        if self._led:
            self._led.value(on)


@micropython.viper
def _add(sums: object, at: int, memory: object, source: int, count: int) -> int:
    total = ptr32(sums)
    mem = ptr32(memory)
    for i in range(count):
        total[at + i] = total[at + i] + mem[source + i]
    return 0
