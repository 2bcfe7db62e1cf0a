"""A page's side of the WebSocket, for tests that need no browser."""

import asyncio
import json
from contextlib import asynccontextmanager

import pytest

aiohttp = pytest.importorskip("aiohttp", reason="the studio extra is not installed")

PATIENCE = 180


class Page:
    def __init__(self, socket):
        self.socket, self.state, self.answers = socket, {}, True

    async def send(self, command, **fields):
        await self.socket.send_json({"command": command, **fields})

    async def until(self, name, holds=bool):
        """Read on until that part of the state satisfies `holds`, and return it."""
        async with asyncio.timeout(PATIENCE):
            while name not in self.state or not holds(self.state[name]):
                message = await self.socket.receive()
                if message.type is aiohttp.WSMsgType.BINARY:
                    continue
                parts = json.loads(message.data)
                self.state |= parts
                if "ping" in parts and self.answers:
                    await self.send("alive")
        return self.state[name]

    async def next(self, name, holds=bool):
        self.state.pop(name, None)
        return await self.until(name, holds)

    async def show(self, step):
        await self.send("show", step=step)


@asynccontextmanager
async def page_at(url):
    async with (
        aiohttp.ClientSession() as session,
        session.ws_connect(f"{url}live", origin=url.rstrip("/")) as socket,
    ):
        page = Page(socket)
        await page.until("board", lambda board: board["connected"])
        yield page
