"""All of a table's outputs, as one."""

from array import array
from time import sleep_ms, ticks_ms  # type: ignore[attr-defined]

import micropython
from micropython import const

from firmware.hand.words import JOINTS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

_FRAME_MS = const(21)


class Outputs:
    """`command(changed)` has them follow `words`. Call `move()` often while either returns True.

    `on_missing` is told whether a device does not answer, and `missing` names it.
    """

    def __init__(
        self, hardware: "dict[str, Any]", words: "Any", on_missing: "Callable[[bool], None]"
    ) -> None:
        self._outputs = outputs = [_load(c["kind"]).Output(c) for c in hardware["outputs"]]
        self._reports = [output.update for output in outputs if hasattr(output, "reports")]
        self._updates = [output.update for output in outputs if not hasattr(output, "reports")]
        self._devices = [output for output in outputs if hasattr(output, "missing")]
        axes = [axis for output in outputs for axis in getattr(output, "axes", ())]
        if blind := [axis for axis in axes if axis.wire]:
            _load("positions").recall(blind)
        if fingers := [axis for axis in axes if axis.grips]:
            self._updates.insert(0, _load("grips").Grips(hardware["hand"], fingers).update)
        self._everyone = self._updates + self._reports
        self._words, self._on_missing = words, on_missing
        still = [0] * JOINTS + [-1, 0] * ((len(words) - JOINTS) // 2)
        self._following = self._still = array("i", still)
        self._faulted = self._moving = False
        self.missing: str | None = None
        # Found at once here, where looking through to the class takes a thousand cycles.
        self.command, self.move = self._command, self._move

    @micropython.native
    def halt(self, faulted: bool) -> "Exception | None":
        """Put every output in its safe state, even if one of them raises. Return what it raised.

        With `faulted`, servos relax if they are set to, and motors do not count the time as rest.
        """
        updates = self._updates if self._following is self._still else self._everyone
        self._following, self._faulted, raised = self._still, faulted, None
        for update in updates:
            try:
                update(self._still, ticks_ms(), faulted)
            except Exception as error:
                raised = error
        return raised

    def close(self) -> None:
        # A pulse or a packet that is cut short would be a command, and pins can share a counter.
        if sum(output.switch_off() for output in self._outputs if hasattr(output, "switch_off")):
            sleep_ms(_FRAME_MS)
        for output in self._outputs:
            output.close()

    @micropython.native
    def _command(self, changed: bool) -> bool:
        words = self._words
        if changed or self._moving or self._following is not words:
            self._following, self._faulted = words, False
            self.move()
        if self._reports and self._following is words:
            for report in self._reports:
                report(words, 0, False)
        return self._moving

    @micropython.native
    def _move(self) -> bool:
        command, now, faulted = self._following, ticks_ms(), self._faulted
        moving = False
        for update in self._updates:
            if update(command, now, faulted):
                moving = True
        self._moving = moving
        if self._devices:
            self._count_devices()
        return moving

    def _count_devices(self) -> None:
        missing = None
        for device in self._devices:
            missing = missing or device.missing
        before, self.missing = self.missing, missing
        if bool(missing) != bool(before):
            self._on_missing(bool(missing))


def _load(module: str) -> "Any":
    module = module.replace("-", "_")
    return __import__("firmware.outputs." + module, None, None, (module,))
