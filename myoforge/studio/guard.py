"""The studio can move motors, so only its own page may talk to it."""

from aiohttp import web
from aiohttp.typedefs import Handler

ADDRESS = "127.0.0.1"
_NAMES = (ADDRESS, "localhost")

_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; base-uri 'none'; frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-store",
}


def _refusal(request: web.Request) -> str | None:
    socket = request.get_extra_info("sockname")
    port = socket[1] if socket else 0
    host, origin = request.headers.get("Host", "").lower(), request.headers.get("Origin")
    own = [f"{name}:{port}" for name in _NAMES] + list(_NAMES if port == 80 else ())
    # Another site's name can be made to resolve to this machine, and then only Host shows it.
    if host not in own:
        return f"Open the studio as http://{ADDRESS}:{port}/."
    # Browsers let any site open a WebSocket, but always say which site it is.
    if origin != f"http://{host}" and (origin is not None or "Upgrade" in request.headers):
        return "Only the studio's own page may use it."
    return None


@web.middleware
async def own_page_only(request: web.Request, handler: Handler) -> web.StreamResponse:
    if refusal := _refusal(request):
        raise web.HTTPForbidden(text=refusal)
    return await handler(request)


async def add_headers(_: web.Request, response: web.StreamResponse) -> None:
    for name, value in _HEADERS.items():
        response.headers.setdefault(name, value)
