"""The studio's pages and its WebSocket."""

import asyncio
import errno
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from pathlib import Path

from aiohttp import WSMsgType, web

from host import report
from host.errors import InputError
from myoforge.studio import guard
from myoforge.studio.studio import Studio
from myoforge.studio.view import Outbox
from myoforge.studio.workplace import Workplace

USUAL_PORT = 8765
PING_SECONDS = 0.25
REPLACED = 4000  # a close code: the page does not try again, or two would fight for ever
LONGEST_COMMAND = 65536

# Not from `mimetypes`, which on Windows believes the registry.
_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript",
          ".svg": "image/svg+xml", ".csv": "text/csv"}  # fmt: skip
_REPORT_POLICY = "default-src 'none'; style-src 'unsafe-inline'; frame-ancestors 'self'"


class Site:
    """The newest page is in control, and taking over stops what the last one started."""

    def __init__(self, studio: Studio) -> None:
        self._studio = studio
        self._socket: web.WebSocketResponse | None = None
        pages = Path(__file__).with_name("pages")
        self._files = {path.name: path for path in pages.iterdir() if path.suffix in _TYPES}
        self._files["theme.css"] = Path(report.__file__).with_name("theme.css")
        self.app = web.Application(middlewares=[guard.own_page_only])
        self.app.on_response_prepare.append(guard.add_headers)
        self.app.on_shutdown.append(self._hang_up)
        self.app.router.add_get("/live", self._live)
        self.app.router.add_get("/report.html", self._report)
        self.app.router.add_get("/scores/{kind}.csv", self._scores)
        self.app.router.add_get("/{name:[^/]*}", self._page)

    async def _page(self, request: web.Request) -> web.Response:
        return _file(self._files.get(request.match_info["name"] or "index.html"))

    async def _report(self, _: web.Request) -> web.Response:
        path = self._studio.place.out_dir / "report.html"
        return _file(path, {"Content-Security-Policy": _REPORT_POLICY})

    async def _scores(self, request: web.Request) -> web.Response:
        score = self._studio.view.state["scores"].get(request.match_info["kind"])
        if not score:
            raise web.HTTPNotFound
        path = Path(score["file"])
        return _file(path, {"Content-Disposition": f'attachment; filename="{path.name}"'})

    async def _live(self, request: web.Request) -> web.WebSocketResponse:
        socket = web.WebSocketResponse(max_msg_size=LONGEST_COMMAND, compress=False, timeout=1)
        await socket.prepare(request)
        studio, earlier, self._socket = self._studio, self._socket, socket
        studio.halt()
        tasks = [_write(socket, studio.view.attach()), self._ping()]
        if earlier is not None:
            tasks.append(_close(earlier, REPLACED))
        running = [asyncio.create_task(task) for task in tasks]
        try:
            async for message in socket:
                if message.type is WSMsgType.TEXT and self._socket is socket:
                    studio.obey(message.data)
        finally:
            for task in running:
                task.cancel()
            if self._socket is socket:
                self._socket = studio.view.outbox = None
                studio.halt()
        return socket

    async def _ping(self) -> None:
        while True:
            await asyncio.sleep(PING_SECONDS)
            self._studio.view.flash(ping=True)

    async def _hang_up(self, _: web.Application) -> None:
        self._studio.halt()
        if self._socket is not None:
            await _close(self._socket, 1001)


def _file(path: Path | None, headers: dict[str, str] | None = None) -> web.Response:
    if path is None or not path.is_file():
        raise web.HTTPNotFound
    kind = _TYPES[path.suffix]
    return web.Response(body=path.read_bytes(), content_type=kind, charset="utf-8", headers=headers)


async def _write(socket: web.WebSocketResponse, outbox: Outbox) -> None:
    with suppress(ConnectionError):
        while True:
            message = await outbox.get()
            if isinstance(message, bytes):
                await socket.send_bytes(message)
            else:
                await socket.send_str(message)


async def _close(socket: web.WebSocketResponse, code: int) -> None:
    await socket.close(code=code, drain=False)


@asynccontextmanager
async def serving(place: Workplace, http_port: int | None = None) -> AsyncIterator[str]:
    """Run a studio on the loopback address, and yield its URL. Port 0 is any free one."""
    studio = Studio(place)
    runner = web.AppRunner(Site(studio).app, access_log=None, shutdown_timeout=2)
    try:
        await runner.setup()
        await _listen(runner, http_port)
        yield f"http://{guard.ADDRESS}:{runner.addresses[0][1]}/"
    finally:
        await runner.cleanup()
        await studio.close()


async def _listen(runner: web.AppRunner, port: int | None) -> None:
    try:
        await web.TCPSite(runner, guard.ADDRESS, USUAL_PORT if port is None else port).start()
    except OSError as error:
        if port is None:
            return await _listen(runner, 0)
        why = "it is in use" if error.errno == errno.EADDRINUSE else error.strerror
        raise InputError(f"Cannot serve on port {port}: {why}. Try another --http-port.") from error
