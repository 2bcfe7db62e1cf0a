"""The commands that bring a new model over the link."""

from firmware.link import protocol
from firmware.model.table import verify
from firmware.store import slots

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from firmware.link.server import Server
    from firmware.runtime import Runtime


class Update:
    def __init__(self, server: "Server", runtime: "Runtime") -> None:
        self._port, self._runtime = server.port, runtime
        self._file: Any = None
        server.commands[protocol.UPDATE_BEGIN] = self._begin
        server.commands[protocol.UPDATE_DATA] = self._take
        server.commands[protocol.UPDATE_COMMIT] = self._commit

    def abandon(self) -> None:
        if self._file:
            self._close()
            slots.discard(slots.INCOMING)

    def _begin(self) -> int:
        slot = self._runtime.slot
        self._runtime.pause()  # writing flash stalls every interrupt
        self.abandon()
        self._file = slots.begin(slot.path)
        slot.path = slot.path and slots.ACTIVE
        return 0

    def _take(self) -> int:
        self._require_begun()
        port = self._port
        self._file.write(port.payload, port.size)
        return 0

    def _commit(self) -> int:
        """Only a table that loads, passes its known-answer test and starts replaces the old one."""
        self._require_begun()
        self._close()
        runtime = self._runtime
        try:
            verify(slots.INCOMING)
            runtime.load(slots.INCOMING)
            if not runtime.controller.healthy:
                raise ValueError("table fails its known-answer test")
            runtime.try_out()
            slots.commit()
        except Exception as error:
            slots.discard(slots.INCOMING)
            runtime.load_stored(live=True)
            raise ValueError("%s: %s" % (type(error).__name__, error))
        runtime.slot.path = slots.ACTIVE
        runtime.go_live(runtime.drives)
        return 0

    def _require_begun(self) -> None:
        if not self._file:
            raise ValueError("no update has begun")

    def _close(self) -> None:
        file, self._file = self._file, None
        file.close()
