"""Frames to bytes and back, at the host's end."""

import struct
import zlib
from typing import NamedTuple

from firmware.link.protocol import CRC_BYTES, HEADER_BYTES, SYNC

_LONGEST_STRAY_TEXT = 2000


class Frame(NamedTuple):
    kind: int
    sequence: int
    payload: bytes = b""

    def encode(self) -> bytes:
        header = _checked(
            SYNC + struct.pack("<BBH", self.kind, self.sequence, len(self.payload)), 2
        )
        return _checked(header + self.payload, CRC_BYTES)


def _checked(data: bytes, size: int) -> bytes:
    return data + zlib.crc32(data).to_bytes(4, "little")[:size]


class Decoder:
    """Finds the whole frames in a stream, whatever lies between them."""

    def __init__(self) -> None:
        self._pending = b""
        self._stray = b""

    @property
    def stray_text(self) -> str:
        """The latest lines that came outside frames, such as a traceback or a REPL's prompt."""
        lines = (self._stray + self._pending).decode(errors="replace").splitlines()
        return "\n".join(line for line in lines if line.isprintable() and line.isascii()).strip()

    def feed(self, data: bytes) -> list[Frame]:
        data = self._pending + data
        frames, start = [], 0
        while start < len(data):
            found = data.find(SYNC[0], start)
            found = len(data) if found < 0 else found
            if skipped := data[start:found].strip(b"\0"):
                self._stray = (self._stray + skipped)[-_LONGEST_STRAY_TEXT:]
            start = found
            header = data[start : start + HEADER_BYTES]
            if len(header) < HEADER_BYTES:
                break
            if header.startswith(SYNC) and header == _checked(header[:6], 2):
                kind, sequence, size = struct.unpack("<BBH", header[2:6])
                end = start + HEADER_BYTES + size + CRC_BYTES
                if end > len(data):
                    break
                body = data[start : end - CRC_BYTES]
                if data[start:end] == _checked(body, CRC_BYTES):
                    frames.append(Frame(kind, sequence, body[HEADER_BYTES:]))
                    start = end
                    continue
            start += 1
        self._pending = data[start:]
        return frames
