"""What the host can ask of the board, and what the board tells a host that is watching."""

import gc
import json
import sys
from time import ticks_diff, ticks_us  # type: ignore[attr-defined]

from firmware.link import protocol
from firmware.link.framing import copy, put_word
from firmware.model import layout
from firmware.store import slots

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.app import App

_DESCRIBED = ("classes", "rate", "channels", "block", "step", "window")


class Commands:
    def __init__(self, app: "App") -> None:
        self._app = app
        self._server = app.server
        self.watching = 0
        self._info = b""
        self._block = bytearray()
        self._block_bytes = self._result_bytes = self._filled = 0
        self._block_samples = 0
        self._configured = False
        app.server.commands.update(
            {
                protocol.INFO: self._describe,
                protocol.STATUS: self._status,
                protocol.WATCH: self._watch,
                protocol.LIVE: self._live,
                protocol.REPLAY: self._replay,
                protocol.SAMPLES: self._samples,
                protocol.PEEK: self._peek,
                protocol.DRIVE: self._drive,
                protocol.STOP: self._stop,
                protocol.RELEASE: self._release,
                protocol.ESCAPE: self._escape,
                protocol.CONFIGURE: self._configure,
                protocol.LEARN: self._learn,
            }
        )

    def prepare(self) -> None:
        """Size the buffers for the model that the app has just taken up."""
        meta = self._app.meta
        self._configured = False
        self._block_samples = meta.get("block", 0)
        self._block_bytes = 2 * self._block_samples * meta.get("channels", 0)
        self._result_bytes = 4 * (layout.SCORES + len(meta.get("classes", ())))
        self._make_room()

    def report(self, block: int, result: int) -> None:
        """Tell the host of the controller's new block, its new result, or both."""
        app = self._app
        if block and self.watching & protocol.WATCH_RAW:
            controller, samples = app.controller, self._block_samples
            # Wraps just below 2**30, after days, so that it stays a small integer.
            first = (controller.blocks - 1) % (layout.SAMPLE_MASK // samples) * samples
            app.port.report(protocol.RAW, first, controller.block, 0, self._block_bytes)
        if result and self.watching & protocol.WATCH_RESULTS:
            engine, size = app.engine, self._result_bytes
            app.port.report(protocol.RESULT, self._state(), engine.memory, 4 * engine.result, size)

    def _state(self) -> int:
        controller = self._app.controller
        channel = controller.fault_channel + 1 & 0xFF
        return controller.faults | channel << 16 | (1 << 24 if controller.driving else 0)

    def _make_room(self) -> None:
        if self.watching:
            raw = self._block_bytes if self._app.live else len(self._server.answer) // 2
            raw = max(raw, self._block_bytes) if self.watching & protocol.WATCH_RAW else 0
            self._app.port.make_room(raw + self._result_bytes)

    def _describe(self) -> int:
        start = self._server.word(0)
        if start == 0:
            app = self._app
            hardware = app.meta.get("hardware", {})
            info = {name: app.meta[name] for name in _DESCRIBED if name in app.meta}
            info["source"] = (hardware.get("source") or {}).get("kind")
            info["outputs"] = len(hardware.get("outputs", ()))
            info["backend"] = app.engine and app.engine.backend
            info["healthy"] = bool(app.engine and app.controller.healthy)
            info["slot"], info["crc"], info["problem"] = app.slot, app.crc, app.problem
            info["platform"], info["firmware"] = sys.platform, slots.installed_firmware()
            self._info = json.dumps(info).encode()
        size = max(0, min(len(self._info) - start, len(self._server.answer)))
        return copy(self._server.answer, 0, self._info, start, size)

    def _status(self) -> int:
        app = self._app
        status = app.controller.status()
        status["live"], status["stopped"] = app.live, app.stopped
        status["damaged_frames"], status["dropped_reports"] = app.port.damaged, app.port.dropped
        if not app.live:
            gc.collect()  # it takes milliseconds, which a live board cannot spare
        status["heap_free"] = gc.mem_free()  # type: ignore[attr-defined]
        return self._server.say(json.dumps(status))

    def _watch(self) -> int:
        watching = self._server.word(0)
        if watching != self.watching:
            self.watching = watching
            self._make_room()
        return 0

    def _live(self) -> int:
        self._app.go_live(bool(self._server.word(0)))
        return put_word(self._server.answer, 0, int(self._app.live))

    def _replay(self) -> int:
        self._app.begin_replay(bool(self._server.word(0)))
        if len(self._block) != self._block_bytes:
            self._block = bytearray(self._block_bytes)
        self._filled = 0
        self._make_room()
        return 0

    def _samples(self) -> int:
        """Cut the payload into blocks. Answer with the time that they took, and their results."""
        app, answer = self._app, self._server.answer
        port, engine, block = app.port, app.engine, self._block
        if not app.replaying:
            raise ValueError("no replay has begun")
        first = self._server.word(0)
        if self.watching & protocol.WATCH_RAW:
            port.report(protocol.RAW, first, port.payload, 4, port.size - 4)
        taken, end, busy = 4, 4, 0
        while engine and taken < port.size:
            size = min(port.size - taken, len(block) - self._filled)
            self._filled = copy(block, self._filled, port.payload, taken, size) % len(block)
            taken += size
            if self._filled:
                break
            began = ticks_us()
            due = app.controller.push(block)
            busy += ticks_diff(ticks_us(), began)
            if due:
                if end + 4 + self._result_bytes > len(answer):
                    raise ValueError("these samples give more results than one answer holds")
                end = put_word(answer, end, self._state())
                end = copy(answer, end, engine.memory, 4 * engine.result, self._result_bytes)
        put_word(answer, 0, busy)
        return end

    def _peek(self) -> int:
        engine, answer = self._app.engine, self._server.answer
        address, count = self._server.word(0), self._server.word(1)
        if not engine or address + count > len(engine.memory) or 4 * count > len(answer):
            raise ValueError("that is not inside the model's memory")
        return copy(answer, 0, engine.memory, 4 * address, 4 * count)

    def _drive(self) -> int:
        self._app.drive()
        return 0

    def _stop(self) -> int:
        self._app.stop()
        return 0

    def _release(self) -> int:
        self.watching = 0
        if self._configured:
            self._app.load_stored()
        self._app.go_live(True)
        return 0

    def _escape(self) -> int:
        self._app.leaving = True
        return 0

    def _learn(self) -> int:
        learner = self._app.learner
        if not learner:
            raise ValueError("this model cannot learn on the board")
        if learner.due:
            learner.work()
        return self._server.say(learner.command(self._server.word(0)))

    def _configure(self) -> int:
        port = self._app.port
        meta = json.loads(bytes(port.payload[: port.size]))
        try:
            self._app.sample_only(meta)
        except Exception as error:
            self._app.load_stored()
            raise ValueError("%s: %s" % (type(error).__name__, error))
        self._configured = True
        return 0
