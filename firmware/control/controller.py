"""Takes samples past the guard and through the model, and decides whether outputs may move."""

import sys
from time import ticks_ms  # type: ignore[attr-defined]

import micropython
from micropython import const

from firmware.control import faults, guard, watchdog
from firmware.control.guard import check
from firmware.control.ring import Ring, copy

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

BLOCK = const(1)
RESULT = const(2)

_DECISION = const(2)
_SPEED = const(5)
_HOLD = const(6)
_ONE = const(32768)
_ELECTRODE_FAULTS = const(7)
_SETTLING = const(128)
_TICKS = const(0x3FFFFFFF)
_IDLE_WAIT_MS = const(25)
_SILENCE_MS = const(60)
_RETRY_MS = const(1000)
_RATE_CHECK_MS = const(2000)
_RATE_TOLERANCE = const(32)  # one part in this many: an ADS1298's own clock may be 2% off


class Controller:
    """Without an engine it only samples. Once running, `poll` and `push` allocate nothing."""

    def __init__(self, engine: "Any", meta: "dict[str, Any]") -> None:
        self.engine = engine
        self._meta = meta
        self._hardware = hardware = meta.get("hardware") or {}
        self._ring = ring = Ring(meta)
        self._guard: Any = None
        self._settle_blocks = 0
        if "guard" in hardware:
            self._guard = guard.new_state(hardware["guard"], meta["channels"], ring.size)
            warm_up = (hardware.get("source") or {}).get("warm_up_ms", 0) * meta["rate"] / 1000
            self._settle_blocks = int(hardware["guard"]["recovery"] + warm_up) // meta["block"] + 1
        self._source: Any = None
        self._outputs: Any = ()
        self._shown: int | None = None
        self._drive = self._moving = self.driving = False
        self._decision = self.fault_channel = -1
        self._speed = self._latched = self._cause = self._signal = self._unsettled = 0
        self._next = self._polled = self._heard = self._counted = self._count_began = 0
        self.blocks = self.overruns = self.errors = self.faults = self._measured = 0
        self.wait_ms = _IDLE_WAIT_MS
        self.block: Any = None
        self.on_result: Any = None
        self.error: BaseException | None = None
        self.healthy = not engine or engine.self_test()
        if not self.healthy:
            self._latched = self.faults = faults.SELF_TEST

    def start(self, drive: bool = True) -> bool:
        """Sample from the source. False when there is none for this board."""
        self.pause()
        config = self._hardware.get("source")
        if not config or not _runs_here(self._hardware["port"]):
            return False
        self._open_outputs(drive)
        self._source = _load("sources", config["driver"]).Source(config, self._meta, self._ring)
        self._start_source()
        return True

    def begin_replay(self, drive: bool = False) -> None:
        self.pause()
        self._open_outputs(drive)
        self._restart(0, 0)
        if not self._drive:
            self._unsettled = 0
            self._judge()

    @micropython.native
    def poll(self) -> int:
        """Do what is due; return BLOCK and RESULT bits. Sleep `wait_ms` before the next call."""
        timer = watchdog.timer
        if timer:
            timer.feed()
        try:
            if self._source:
                return self._sample()
            if self.driving and (ticks_ms() - self._heard) & _TICKS > self._ring.slack_ms:
                self._cause = faults.SILENT
                self._unsettled = 1
                self._judge()
        except Exception as error:
            self.fail(error)
        return 0

    @micropython.native
    def push(self, samples: "Any") -> bool:
        """Take one replayed block. True when there is a new result."""
        ring = self._ring
        pieces = ring.pieces
        first = self._next
        after = first + ring.per_block
        self._next = after if after < len(pieces) else 0
        block = pieces[after - 1][2]
        copy(block, samples, ring.block_size)
        state = self._guard
        signal = 0
        if state:
            for index in range(first, after):
                signal = check(state, ring.samples, pieces[index][1], 0)
        if self._drive:
            self._heard = ticks_ms()
        return self._take(block, signal) > BLOCK

    def stop(self) -> None:
        """Motors stop and servos hold until `resume`. Sampling and decisions go on."""
        self._latched |= faults.STOPPED
        self._judge()

    def resume(self) -> None:
        self._latched &= ~faults.STOPPED
        self._judge()

    def show(self, pose: "int | None") -> None:
        """Have the outputs act out a class (-1: hold still), or follow decisions again (None)."""
        self._shown = pose

    def pause(self) -> None:
        """Stop moving and sampling, as a write to flash needs."""
        self._drive = False
        self._judge()
        source, self._source = self._source, None
        if source:
            source.stop()
        self.wait_ms = _IDLE_WAIT_MS
        watchdog.release()

    def close(self) -> None:
        self.pause()
        outputs, self._outputs = self._outputs, ()
        for output in outputs:
            output.close()

    def fail(self, error: BaseException) -> None:
        """Go to the safe state now. Live control resumes once the signal has settled again."""
        self.errors += 1
        self.error = error
        self._cause = faults.EXCEPTION
        self._unsettled = max(1, self._settle_blocks)
        self._judge()
        self.wait_ms = _IDLE_WAIT_MS
        # The engine may have stopped half way through a block, so the next poll starts afresh.
        self._polled = -1

    def feed(self) -> None:
        if watchdog.timer:
            watchdog.timer.feed()

    @property
    def idle(self) -> bool:
        return not self._drive

    def status(self) -> "dict[str, Any]":
        source = self._source
        return {
            "source": self._hardware["source"]["kind"] if source else None,
            "faults": faults.named(self.faults),
            "channel": self.fault_channel,
            "driving": self.driving,
            "overruns": self.overruns,
            "errors": self.errors,
            "error": repr(self.error) if self.error else None,
            "rate": self._measured / self._meta["channels"] if self._measured else None,
            "jitter_us": source.jitter_us if source else None,
        }

    @micropython.native
    def _sample(self) -> int:
        ring = self._ring
        source = self._source
        index = self._next
        start, end, block = ring.pieces[index]
        now = ticks_ms()
        position = source.position()
        ready = (position - start) % ring.size
        ahead = ready - (end - start)
        polled = self._polled
        self._polled = now
        if polled < 0 or ahead > ring.slack or (now - polled) & _TICKS > ring.slack_ms:
            return self._skip_to(position, (now - polled) & _TICKS if polled >= 0 else -1)
        if ahead < 0:
            return self._wait(now, -ahead)
        self._heard = now
        self._counted += end - start
        if (now - self._count_began) & _TICKS >= _RATE_CHECK_MS:
            self._check_rate(now, ahead)
        index += 1
        self._next = index if index < len(ring.pieces) else 0
        signal = source.take(start, end)
        state = self._guard
        if state:
            signal = check(state, ring.samples, end, signal)
        events = 0
        if block:
            events = self._take(block, signal)
        elif signal != self._signal:
            self._signal = signal
            self._judge()
        if events < RESULT and self._moving:
            self._move(False)
        # A piece can be longer than this one; waking a little early then costs one more poll.
        wait = (end - start - ahead) * 1000 // ring.per_second + 1
        if block:
            wait -= (ticks_ms() - now) & _TICKS
        self.wait_ms = wait if wait > 0 else 0
        return events

    @micropython.native
    def _take(self, block: "Any", signal: int) -> int:
        """Run a whole block through the engine."""
        self.block = block
        self.blocks = (self.blocks + 1) & _TICKS
        if self._unsettled or signal != self._signal:
            self._unsettled = max(0, self._unsettled - 1)
            self._signal = signal
            self._judge()
        engine = self.engine
        if not engine:
            return BLOCK
        memory = engine.memory
        result = engine.result
        memory[result + _HOLD] = 1 if signal else 0
        if not engine.push(block):
            if self._moving and not self._source:
                self._move(False)
            return BLOCK
        if self.on_result:
            self.on_result()
        if self.driving:
            shown = self._shown
            self._decision = memory[result + _DECISION] if shown is None else shown
            self._speed = memory[result + _SPEED] if shown is None else _ONE
            self._move(True)
        return BLOCK | RESULT

    @micropython.native
    def _move(self, decided: bool) -> None:
        now = ticks_ms()
        moving = False
        for output in self._outputs:
            if (decided or output.timed) and output.update(self._decision, self._speed, now):
                moving = True
        self._moving = moving

    def _judge(self) -> None:
        """Work out the faults, and halt the outputs at the first."""
        if not self._unsettled:
            self._cause = 0
        self.faults = self._latched | self._signal | self._cause
        if self._unsettled:
            self.faults |= _SETTLING
        at_fault = self._signal & _ELECTRODE_FAULTS
        self.fault_channel = self._guard[guard.CHANNEL] if at_fault else -1
        was_driving, self.driving = self.driving, self._drive and not self.faults
        if was_driving and not self.driving:
            self._decision, self._speed, self._moving = -1, 0, False
            for output in self._outputs:
                try:
                    output.update(-1, 0, ticks_ms())
                except Exception as error:  # the others must still stop
                    self.error = error
        elif self.driving and not watchdog.timer:
            watchdog.arm(self._hardware["watchdog_ms"])

    def _wait(self, now: int, missing: int) -> int:
        self.wait_ms = min(_IDLE_WAIT_MS, missing * 1000 // self._ring.per_second + 1)
        silence = (now - self._heard) & _TICKS
        if silence > _RETRY_MS:
            self._source.stop()
            self._start_source()
        if silence > _SILENCE_MS:
            self._cause = faults.SILENT
            self._unsettled = max(1, self._settle_blocks)
            self._counted, self._count_began = 0, now
            self._judge()
            self.wait_ms = _IDLE_WAIT_MS
        return 0

    def _skip_to(self, position: int, late_ms: int) -> int:
        """Drop the backlog: after an overrun, or, when `late_ms` is -1, after an exception."""
        ring = self._ring
        block = position % ring.size // ring.block_size
        blocks = ring.size // ring.block_size
        lost = (block - self._next // ring.per_block) % blocks
        if late_ms >= 0:
            self.overruns += 1
            by_clock = min(late_ms, 60_000) * (ring.per_second // 100) // (10 * ring.block_size)
            lost += max(0, by_clock - lost + blocks // 2) // blocks * blocks
        self.blocks = (self.blocks + lost) & _TICKS
        self._restart(block, faults.EXCEPTION if late_ms < 0 else faults.OVERRUN)
        self._counted = -(position % ring.block_size)
        self.wait_ms = 0
        return 0

    def _check_rate(self, now: int, ahead: int) -> None:
        count, elapsed = self._counted + ahead, (now - self._count_began) & _TICKS
        self._measured = count // elapsed * 1000 + count % elapsed * 1000 // elapsed
        self._counted, self._count_began = -ahead, now
        wanted = self._ring.per_second
        self._latched &= ~faults.WRONG_RATE
        if abs(self._measured - wanted) * _RATE_TOLERANCE > wanted:
            self._latched |= faults.WRONG_RATE
        self._judge()

    def _start_source(self) -> None:
        cause = 0
        try:
            self._source.start()
        except OSError as error:  # the converter does not answer: `_wait` tries again
            self.error, cause = error, faults.SILENT
        self._restart(0, cause)

    def _restart(self, block: int, cause: int) -> None:
        """Begin a new stream at a block of the ring."""
        self._cause, self._signal, self._counted = cause, 0, 0
        self._unsettled = self._settle_blocks
        self._judge()
        self._next = block * self._ring.per_block
        if self.engine:
            self.engine.reset()
        if self._guard:
            guard.restart(self._guard, block * self._ring.block_size)
        self._polled = self._heard = self._count_began = ticks_ms() & _TICKS

    def _open_outputs(self, drive: bool) -> None:
        """Open outputs sit at their off level, so a live board opens them even to stay still."""
        configs = self._hardware.get("outputs")
        if configs and not self._outputs and _runs_here(self._hardware["port"]):
            self._outputs = [_load("outputs", config["kind"]).Output(config) for config in configs]
        self._drive = drive and bool(self._outputs)


def _runs_here(port: str) -> bool:
    return sys.platform == ("pyboard" if port == "stm32" else port)


def _load(package: str, module: str) -> "Any":
    return __import__("firmware." + package + "." + module, None, None, (module,))
