"""The board's one loop: control first, then the host, then sleep."""

import gc
from time import ticks_add, ticks_diff, ticks_ms  # type: ignore[attr-defined]

from firmware.control import watchdog
from firmware.control.controller import BLOCK, RESULT, Controller
from firmware.link import protocol
from firmware.link.commands import Commands
from firmware.link.port import Port
from firmware.link.server import Server
from firmware.model import table
from firmware.model.choose import make_engine
from firmware.store import slots
from firmware.store.update import Update

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

MAINTENANCE = "maintenance"  # a file of this name makes the next boot stop at the REPL


class App:
    def __init__(self, port: "Any") -> None:
        self.port = port
        self.controller: Any = None
        self.engine: Any = None
        self.learner: Any = None
        self.meta: dict[str, Any] = {}
        self.slot: str | None = None  # the file that the model came from
        self.crc: int | None = None
        self.problem = ""  # why a stored model is not in use
        self.live = self.replaying = self.stopped = self.leaving = False
        self.drives = True
        self._lease: int | None = None
        self.server = Server(port, self._fail)
        self.commands = Commands(self)
        self.update = Update(self)
        self.load_stored()
        self.go_live(True)

    def load_stored(self) -> None:
        """Take up the stored model, or the one before it, or none."""
        self.problem = ""
        for path in (slots.ACTIVE, slots.PREVIOUS):
            try:
                if slots.exists(path):
                    self.load(path)
                    return
            except Exception as error:
                self.problem += "%s: %s: %s. " % (path, type(error).__name__, error)
        self.sample_only({})

    def load(self, path: str) -> None:
        self._unload()
        loaded = table.load(path)
        self._take_up(make_engine(loaded), loaded.meta)
        self.slot, self.crc = path, loaded.crc
        if "learning" in loaded.meta:
            from firmware.learning.learner import Learner

            self.learner = Learner(self)

    def sample_only(self, meta: "dict[str, Any]") -> None:
        """Put the model aside, and keep just the source that `meta` describes."""
        self._unload()
        self._take_up(None, meta)

    def go_live(self, drive: bool) -> None:
        """Work from the board's own source, if it has one."""
        self.update.abandon()
        if not self.live or drive != self.drives:
            self.replaying, self.drives = False, drive
            self.live = self.controller.start(drive=drive)
        if self.live and self.learner:
            self.learner.wear()

    def begin_replay(self, drive: bool) -> None:
        self.update.abandon()
        self.controller.begin_replay(drive=drive)
        if self.learner and not self.replaying:
            self.learner.as_trained(False)
        self.live, self.replaying = False, True

    def pause(self) -> None:
        """Stop sampling and outputs, as every write to the flash needs."""
        self.controller.pause()
        self.live = self.replaying = False

    def drive(self) -> None:
        """Let the outputs move for as long as the host keeps saying so."""
        if self.live:
            self.go_live(True)
        if self.stopped:
            self.stopped = False
            self.controller.resume()
        self._lease = ticks_add(ticks_ms(), protocol.LEASE_MS)

    def stop(self) -> None:
        self.stopped, self._lease = True, None
        self.controller.stop()

    def turn(self) -> None:
        controller = self.controller
        events = controller.poll()
        if events:
            if self.commands.watching:
                self.commands.report(events & BLOCK, events & RESULT)
            if self.learner and self.learner.due:
                self.learner.work()
        if self._lease is not None and ticks_diff(ticks_ms(), self._lease) > 0:
            self.stop()
        if self.port.receive(controller.wait_ms, not self.live and controller.idle):
            del controller  # a new model needs the memory of the old one
            self.server.serve()

    def run(self) -> None:
        turn = self.turn
        while not self.leaving:
            try:
                turn()
            except Exception as error:
                self._fail(error)
        self.port.drain()

    def close(self) -> None:
        self._unload()
        self.update.abandon()

    def _fail(self, error: Exception) -> None:
        if self.controller:
            self.controller.fail(error)
        else:
            self.load_stored()

    def _unload(self) -> None:
        if self.controller:
            self.controller.close()
        self.controller = self.engine = self.learner = self.slot = self.crc = None
        self.meta = {}
        self.live = self.replaying = False
        gc.collect()

    def _take_up(self, engine: "Any", meta: "dict[str, Any]") -> None:
        self.controller = Controller(engine, meta)
        self.engine, self.meta = engine, meta
        if self.stopped:
            self.controller.stop()
        self.commands.prepare()


def main(make_app: "Any" = App) -> None:
    if slots.exists(MAINTENANCE):
        slots.discard(MAINTENANCE)
        return
    port, app = Port(), None
    try:
        port.take_over()
        app = make_app(port)
        gc.threshold(-1)  # type: ignore[attr-defined]
        app.run()
    except KeyboardInterrupt:
        pass
    finally:
        port.close()
        if app:
            app.close()
    if not watchdog.release():
        # This watchdog would cut the REPL's work short, and only a reset stops it.
        open(MAINTENANCE, "w").close()
        __import__("machine").reset()
