"""What decisions move. Each module has an `Output(config)`, which starts switched off.

Its `update(decision, speed, now)` takes a class (-1: stop or hold), a Q15 speed and the time in
milliseconds, and returns whether it is under way. It is called when the decision changes and
while any output is under way; or, if it `reports`, once for every decision.
"""

from time import ticks_ms  # type: ignore[attr-defined]

import micropython

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


class Outputs:
    """`command(decision, speed)` and, between decisions, `move()` say whether any is under way."""

    def __init__(self, outputs: "list[Any]") -> None:
        self._outputs = outputs
        self._reports = [output.update for output in outputs if hasattr(output, "reports")]
        self._updates = [output.update for output in outputs if not hasattr(output, "reports")]
        self._decision, self._speed, self._moving = -1, 0, False
        # Found at once here, where looking through to the class takes a thousand cycles.
        self.command, self.move = self._command, self._move

    def halt(self) -> "Exception | None":
        """Stop or hold every output, even if one of them raises. Return what it raised."""
        try:
            self.command(-1, 0)
            return None
        except Exception as error:
            for output in self._outputs:
                try:
                    output.update(-1, 0, ticks_ms())
                except Exception:
                    pass
            return error

    def close(self) -> None:
        for output in self._outputs:
            output.close()

    @micropython.native
    def _command(self, decision: int, speed: int) -> bool:
        self._speed = speed
        if decision != self._decision or self._moving:
            self._decision = decision
            self.move()
        if self._reports:
            for report in self._reports:
                report(decision, speed, 0)
        return self._moving

    @micropython.native
    def _move(self) -> bool:
        decision, speed, now = self._decision, self._speed, ticks_ms()
        moving = False
        for update in self._updates:
            if update(decision, speed, now):
                moving = True
        self._moving = moving
        return moving
