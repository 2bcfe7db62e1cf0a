"""The commands that bring a new model over the link."""

from firmware.link import protocol
from firmware.model.table import verify
from firmware.store import slots

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from firmware.app import App


class Update:
    def __init__(self, app: "App") -> None:
        self._app = app
        self._file: Any = None
        app.server.commands[protocol.UPDATE_BEGIN] = self._begin
        app.server.commands[protocol.UPDATE_DATA] = self._take
        app.server.commands[protocol.UPDATE_COMMIT] = self._commit

    def abandon(self) -> None:
        if self._file:
            self._close()
            slots.discard(slots.INCOMING)

    def _begin(self) -> int:
        app = self._app
        app.pause()  # writing flash stalls every interrupt
        self.abandon()
        self._file = slots.begin(app.slot)
        app.slot = app.slot and slots.ACTIVE
        return 0

    def _take(self) -> int:
        self._require_begun()
        port = self._app.server.port
        self._file.write(port.payload, port.size)
        return 0

    def _commit(self) -> int:
        """Only a table that loads and passes its known-answer test replaces the old one."""
        self._require_begun()
        self._close()
        app = self._app
        try:
            verify(slots.INCOMING)
            app.load(slots.INCOMING)
            if not app.controller.healthy:
                raise ValueError("table fails its known-answer test")
            slots.commit()
        except Exception as error:
            slots.discard(slots.INCOMING)
            app.load_stored()
            raise ValueError("%s: %s" % (type(error).__name__, error))
        else:
            app.slot = slots.ACTIVE
        finally:
            app.go_live(app.drives)
        return 0

    def _require_begun(self) -> None:
        if not self._file:
            raise ValueError("no update has begun")

    def _close(self) -> None:
        file, self._file = self._file, None
        file.close()
