"""Follows a source around the ring: which piece is ready, and whether samples come on time."""

from array import array

import micropython
from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from firmware.control.ring import Ring
    from firmware.hints import ptr32

# What `_advance` answers instead of a piece's number.
EARLY = const(-1)
SILENT = const(-2)
LATE = const(-3)
RATE_DUE = const(-4)
WAIT_BITS = const(8)

_NEXT = const(0)
_POLLED = const(1)
_HEARD = const(2)
_COUNTED = const(3)
_COUNT_BEGAN = const(4)
_POSITION = const(5)
_ORIGIN = const(6)
_SHIFT = const(7)
_SIZE = const(8)
_SLACK = const(9)
_SLACK_MS = const(10)
_PER_SECOND = const(11)
_PIECES = const(12)
_STARTS = const(13)

_TICKS = const(0x3FFFFFFF)
_LONGEST_WAIT_MS = const(26)
_SILENCE_MS = const(60)
_RATE_CHECK_MS = const(2000)


class Pace:
    """`advance(words, cursor, now)` is the hot path; the methods are for what it finds."""

    def __init__(self, ring: "Ring", source: "Any") -> None:
        self._ring = ring
        words = [0] * _ORIGIN + [source.origin, source.shift, ring.size, ring.slack, ring.slack_ms]
        words += [ring.per_second, len(ring.pieces)] + [piece[0] for piece in ring.pieces]
        self.words = array("i", words + [ring.size])
        self.advance = _advance

    def restart(self, position: int, now: int) -> None:
        """Go on from the start of the block that holds `position`."""
        words, ring = self.words, self._ring
        words[_NEXT] = position // ring.block_size * ring.per_block
        words[_COUNTED] = -(position % ring.block_size)
        words[_POLLED] = words[_HEARD] = words[_COUNT_BEGAN] = now

    def position(self) -> int:
        return self.words[_POSITION]

    def silence_ms(self, now: int) -> int:
        return (now - self.words[_HEARD]) & _TICKS

    def blocks_behind(self, now: int) -> int:
        """The ring tells the part of a lap, and the clock the whole laps."""
        words, ring = self.words, self._ring
        lap = ring.size // ring.block_size
        part = (words[_POSITION] // ring.block_size - words[_NEXT] // ring.per_block) % lap
        tenths = min(self.silence_ms(now), 60_000) * (ring.per_second // 100) // ring.block_size
        return part + max(0, tenths // 10 - part + lap // 2) // lap * lap

    def measure(self, now: int) -> int:
        """Samples a second, of all channels, since the last measurement."""
        words = self.words
        waiting = (words[_POSITION] - words[_STARTS + words[_NEXT]]) % self._ring.size
        count, elapsed = words[_COUNTED] + waiting, (now - words[_COUNT_BEGAN]) & _TICKS
        words[_COUNTED], words[_COUNT_BEGAN] = -waiting, now
        return count // elapsed * 1000 + count % elapsed * 1000 // elapsed

    def disown(self) -> None:
        """Have the next answer be LATE."""
        self.words[_POLLED] = (self.words[_POLLED] - self._ring.slack_ms - 1) & _TICKS


@micropython.viper
def _advance(state: object, cursor: object, now: int) -> int:
    """The piece that is ready << WAIT_BITS, plus the milliseconds until the one after it."""
    words = ptr32(state)
    size = words[_SIZE]
    position = (ptr32(cursor)[0] - words[_ORIGIN]) >> words[_SHIFT]
    words[_POSITION] = position if position < size else 0
    piece = words[_NEXT]
    start = words[_STARTS + piece]
    length = words[_STARTS + piece + 1] - start
    ahead = position - start - length + (size if position < start else 0)
    if ahead > words[_SLACK] or (now - words[_POLLED]) & _TICKS > words[_SLACK_MS]:
        return LATE << WAIT_BITS
    words[_POLLED] = now
    if ahead < 0:
        if (now - words[_HEARD]) & _TICKS > _SILENCE_MS:
            words[_COUNTED] = 0 - ahead - length
            words[_COUNT_BEGAN] = now
            return (SILENT << WAIT_BITS) + _LONGEST_WAIT_MS
        piece = EARLY
        missing = 0 - ahead
    elif (now - words[_COUNT_BEGAN]) & _TICKS >= _RATE_CHECK_MS:
        return RATE_DUE << WAIT_BITS
    else:
        words[_HEARD] = now
        words[_COUNTED] += length
        following = piece + 1 if piece + 1 < words[_PIECES] else 0
        words[_NEXT] = following
        missing = words[_STARTS + following + 1] - words[_STARTS + following] - ahead
    wait = missing * 1000 // words[_PER_SECOND] + 1 if missing > 0 else 0
    return (piece << WAIT_BITS) + (wait if wait < _LONGEST_WAIT_MS else _LONGEST_WAIT_MS)
