"""Takes samples past the guard and through the model, and decides whether outputs may move.

In MicroPython a method call costs as much as filtering a dozen samples. So what runs for every
piece of signal is built as closures over things already looked up, and only the rare is a method.
Those things come in one tuple: a call with over five arguments and closed variables allocates.
"""

import sys
from time import ticks_ms  # type: ignore[attr-defined]

import micropython
from micropython import const

from firmware.control import faults, guard, watchdog
from firmware.control.ring import Ring, copy
from firmware.model import layout

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

BLOCK = const(1)
RESULT = const(2)

_ONE = const(32768)
_TICKS = const(0x3FFFFFFF)
_IDLE_WAIT_MS = const(25)


class Controller:
    """Without an engine it only samples. Once running, these two allocate nothing:

    `poll()` does what is due and returns BLOCK and RESULT bits; sleep `wait_ms` before the next.
    `push(samples)` takes one replayed block, and returns whether there is a new result.
    """

    def __init__(self, engine: "Any", meta: "dict[str, Any]") -> None:
        self.engine = engine
        self.meta = meta
        self.hardware = hardware = meta.get("hardware") or {}
        self.ring = ring = Ring(meta)
        self.guard: Any = None
        self._settle_blocks = 1
        if "guard" in hardware:
            self.guard = guard.new_state(hardware["guard"], meta["channels"], ring.size)
            warm_up = (hardware.get("source") or {}).get("warm_up_ms", 0) * meta["rate"] / 1000
            self._settle_blocks += int(hardware["guard"]["recovery"] + warm_up) // meta["block"]
        self._sampling: Any = None
        self.outputs: Any = None
        self._shown: int | None = None
        self.driving = self.moving = False
        self.idle = True
        self.fault_channel = -1
        self._latched = self._cause = self._unsettled = self._pushed = 0
        self.signal = self.faults = self.blocks = self.overruns = self.errors = 0
        self.wait_ms = _IDLE_WAIT_MS
        self.block: Any = None
        self.on_result: Any = None
        self.error: BaseException | None = None
        self.healthy = not engine or engine.self_test()
        self.latch(faults.SELF_TEST, not self.healthy)
        self.take = self._block_taker()
        self.poll: Callable[[], int] = self._poll_without_source
        self.push = self._pusher()

    def start(self, drive: bool = True) -> bool:
        """Sample from the source. False when there is none for this board."""
        self.pause()
        config = self.hardware.get("source")
        if not config or not self._runs_here():
            return False
        from firmware.control.sampling import Sampling

        self._open_outputs(drive)
        source = _load("sources", config["driver"]).Source(config, self.meta, self.ring)
        self._sampling = Sampling(self, source)
        self.poll = self._sampling.poller()
        self._sampling.start()
        return True

    def begin_replay(self, drive: bool = False) -> None:
        self.pause()
        if drive:
            self._open_outputs(True)
        self.restart(0, 0)
        self.push = self._pusher()
        if self.idle:
            self._unsettled = 0
            self._judge()

    def stop(self) -> None:
        """Motors stop and servos hold until `resume`. Sampling and decisions go on."""
        self.latch(faults.STOPPED, True)

    def resume(self) -> None:
        self.latch(faults.STOPPED, False)

    def show(self, pose: "int | None") -> None:
        """Have the outputs act out a class (-1: hold still), or follow decisions again (None)."""
        self._shown = pose

    def pause(self) -> None:
        """Stop moving and sampling, as a write to flash needs."""
        self.idle = True
        self.latch(faults.WRONG_RATE, False)
        self.poll, self.wait_ms = self._poll_without_source, _IDLE_WAIT_MS
        sampling, self._sampling = self._sampling, None
        if sampling:
            sampling.source.close()
        watchdog.release()

    def close(self) -> None:
        self.pause()
        outputs, self.outputs = self.outputs, None
        if outputs:
            outputs.close()

    def fail(self, error: BaseException) -> None:
        """Go to the safe state now. Control resumes once the signal has settled again."""
        self.errors += 1
        self.error = error
        self.upset(faults.EXCEPTION)
        self.wait_ms = _IDLE_WAIT_MS
        if self._sampling:
            self._sampling.abandon_stream()

    def feed(self) -> None:
        if watchdog.feed:
            watchdog.feed()

    def status(self) -> "dict[str, Any]":
        sampling = self._sampling
        return {
            "source": self.hardware["source"]["kind"] if sampling else None,
            "faults": faults.named(self.faults),
            "channel": self.fault_channel,
            "driving": self.driving,
            "overruns": self.overruns,
            "errors": self.errors,
            "error": repr(self.error) if self.error else None,
            "rate": (sampling.measured / self.meta["channels"] or None) if sampling else None,
            "jitter_us": sampling.source.jitter_us if sampling else None,
        }

    def latch(self, fault: int, present: bool) -> None:
        """A fault that lasts until it is taken back."""
        self._latched = self._latched | fault if present else self._latched & ~fault
        self._judge()

    def upset(self, fault: int) -> None:
        """A fault that passes once enough good signal has followed it."""
        self._cause, self._unsettled = fault, self._settle_blocks
        self._judge()

    def notice(self, signal: int) -> None:
        """Take the guard's latest answer."""
        self.signal = signal
        self._judge()

    def restart(self, position: int, fault: int) -> None:
        """Begin a new stream at the start of a block of the ring."""
        self.signal = 0
        self.upset(fault)
        if self.engine:
            self.engine.reset()
        if self.guard:
            guard.restart(self.guard, position)

    def _block_taker(self) -> "Callable[[Any, int], int]":
        engine = self.engine
        parts: Any = None
        if engine:
            words = (layout.HOLD, layout.DECISION, layout.SPEED)
            parts = [engine.memory, engine.push] + [engine.result + word for word in words]

        @micropython.native
        def take(block: "Any", signal: int) -> int:
            self.block = block
            self.blocks = (self.blocks + 1) & _TICKS
            if signal or self.faults:
                self._unsettled = max(0, self._unsettled - 1)
                self.notice(signal)
            if not parts:
                return BLOCK
            memory, push, hold, decision, speed = parts
            memory[hold] = 1 if signal else 0
            if not push(block):
                return BLOCK
            if self.on_result:
                self.on_result()
            if self.driving:
                shown = self._shown
                self.moving = self.outputs.command(
                    memory[decision] if shown is None else shown,
                    memory[speed] if shown is None else _ONE,
                )
            return BLOCK | RESULT

        return take

    def _pusher(self) -> "Callable[[Any], bool]":
        ring = self.ring
        blocks = [
            (piece[2], [each[1] for each in ring.pieces[at + 1 - ring.per_block : at + 1]])
            for at, piece in enumerate(ring.pieces)
            if piece[2]
        ]
        parts = blocks, len(blocks), ring.block_size, ring.samples, self.guard, guard.check
        place = 0

        @micropython.native
        def push(samples: "Any") -> bool:
            nonlocal place
            blocks, count, size, ring_samples, state, check = parts
            block, ends = blocks[place]
            place = (place + 1) % count
            copy(block, samples, size)
            signal = 0
            if state:
                for end in ends:
                    signal = check(state, ring_samples, end, 0)
            if not self.idle:
                self._pushed = ticks_ms()
            return self.take(block, signal) > BLOCK

        return push

    def _poll_without_source(self) -> int:
        self.feed()
        try:
            if self.driving and (ticks_ms() - self._pushed) & _TICKS > self.ring.slack_ms:
                self.upset(faults.SILENT)
            if self.moving:
                self.moving = self.outputs.move()
        except Exception as error:
            self.fail(error)
        return 0

    def _judge(self) -> None:
        """Work out the faults, and halt the outputs at the first."""
        passing = self._cause | faults.SETTLING if self._unsettled else 0
        self.faults = self._latched | self.signal | passing
        at_fault = self.signal & (faults.RAILED | faults.STUCK | faults.HUM)
        self.fault_channel = self.guard[guard.CHANNEL] if at_fault else -1
        was_driving, self.driving = self.driving, not self.idle and not self.faults
        if was_driving and not self.driving:
            self.moving = False
            self.error = self.outputs.halt() or self.error
        elif self.driving and not watchdog.feed:
            watchdog.arm(self.hardware["watchdog_ms"])

    def _open_outputs(self, drive: bool) -> None:
        """Open outputs sit at their off level, so a live board opens them even to stay still."""
        configs = self.hardware.get("outputs")
        if configs and not self.outputs and self._runs_here():
            from firmware.outputs import Outputs

            self.outputs = Outputs([_load("outputs", c["kind"]).Output(c) for c in configs])
        self.idle = not (drive and self.outputs)

    def _runs_here(self) -> bool:
        port = self.hardware["port"]
        return sys.platform == ("pyboard" if port == "stm32" else port)


def _load(package: str, module: str) -> "Any":
    return __import__("firmware." + package + "." + module, None, None, (module,))
