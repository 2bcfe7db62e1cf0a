"""Frames over standard input and output, without allocating and without waiting for the host."""

import select
import sys
from time import ticks_diff, ticks_ms, ticks_us  # type: ignore[attr-defined]

import micropython
from micropython import const

from firmware.link import protocol
from firmware.link.framing import copy, hunt, is_intact, put_word, seal

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_HEADER_BYTES = const(8)
_CRC_BYTES = const(4)
# MicroPython's USB write waits up to 500 ms when its FIFO lacks room, and polling only says that
# one byte fits. The FIFO empties in packets of this size, so if it is also filled in them, room
# for one byte is room for a packet.
_PACKET = const(64)
_READS_PER_TURN = const(16)
# While anything moves or samples, a turn must end before it can hold up a decision.
_CAREFUL_READS_PER_TURN = const(3)
_BYTES_PER_CAREFUL_READ = const(16)
_RETURN = const(13)
_CTRL_C = const(3)

CAPACITY = 16384 if sys.platform in ("linux", "darwin") else 1024
_LARGEST_FRAME = _HEADER_BYTES + CAPACITY + _CRC_BYTES
_PIECE = CAPACITY // protocol.PIECES
_PADDING = bytes(_PACKET)
# The ESP32 copies all output to a UART at 115,200 baud, and waits when its FIFO is full. Polling
# does not tell, so there a packet is written only once the one before has had time to leave.
_PACKET_US = 5600 if sys.platform == "esp32" else 0


def _ready(poll: "Any", wait_ms: int) -> bool:
    for _ in poll.ipoll(wait_ms):
        return True
    return False


def _poll_for(*wishes: "tuple[Any, int]") -> "Any":
    poll = select.poll()
    for stream, event in wishes:
        poll.register(stream, event)
    _ready(poll, 0)  # the first call allocates
    return poll


class Port:
    """After `receive` returns True, the frame is in `kind`, `sequence` and `payload[:size]`."""

    def __init__(self) -> None:
        self._readinto: Any = sys.stdin.buffer.readinto  # type: ignore[union-attr]
        self._output: Any = sys.stdout.buffer
        readable, writable = (sys.stdin, select.POLLIN), (sys.stdout, select.POLLOUT)
        self._readable = _poll_for(readable)
        self._sleep = self._readable.ipoll
        self._writable = _poll_for(writable)
        self._either = _poll_for(readable, writable)
        self._piece = bytearray(_PIECE)
        self._frame = bytearray(_LARGEST_FRAME)
        self.payload = memoryview(self._frame)[_HEADER_BYTES:]
        self.kind = self.sequence = self.size = 0
        self.damaged = self.dropped = 0
        self._missing = 0  # bytes of the frame still to come; 0 while hunting for a header
        self._heard = ticks_ms()
        self._quiet = True
        self._only_keys = True  # nothing but Return and Ctrl-C since the last frame or silence
        self._after_key = False
        self._queue = bytearray(_LARGEST_FRAME + _PACKET)
        self._head = self._tail = self._reports = self._written = 0

    def take_over(self) -> None:
        micropython.kbd_intr(-1)  # 0x03 is a byte like any other now; `_notice_ctrl_c` stands in

    def close(self) -> None:
        micropython.kbd_intr(_CTRL_C)

    def make_room(self, report_bytes: int) -> None:
        """Let the queue hold two rounds of reports of this size, beside the largest answer."""
        lacking = _LARGEST_FRAME + 2 * (report_bytes + 2 * _PACKET) - len(self._queue)
        if lacking > 0:
            self._queue = self._queue + bytes(lacking)

    def listener(self) -> "Any":
        """While the line is quiet both ways: `listen(0)`, which yields if the host has spoken."""
        return self._sleep if self._quiet and not self._tail else None

    def receive(self, wait_ms: int, may_block: bool) -> bool:
        """Send what is queued, sleep up to `wait_ms` for input, and read some of it.

        MicroPython cannot say how many bytes wait, and asking for each costs three times as much
        as reading it. With `may_block`, the rest of a USB packet is read on trust. A pulled cable
        cuts between packets, so that waits only when bytes are lost, until the host sends again.
        """
        if self._tail:
            self._flush()
            if self._tail:
                _ready(self._either, wait_ms)
                wait_ms = 0
        elif self._quiet:  # the turn of a board that is being worn, so it is spared every call
            for _ in self._sleep(wait_ms):
                break
            else:
                return False
        for _ in range(_READS_PER_TURN if may_block else _CAREFUL_READS_PER_TURN):
            if not _ready(self._readable, wait_ms):
                if not self._quiet and ticks_diff(ticks_ms(), self._heard) >= protocol.QUIET_MS:
                    self._after_silence()
                break
            wait_ms = 0
            self._heard = ticks_ms()
            self._quiet = False
            if not self._missing:
                self._hunt()
            elif self._read_payload(may_block):
                return True
        return False

    def answer(self, kind: int, sequence: int, data: "Any", size: int) -> None:
        """Queue an answer. If it does not fit, the host will ask again."""
        if self._fits(size, 0):
            copy(self._queue, self._tail + _HEADER_BYTES, data, 0, size)
            self._tail = seal(self._queue, self._tail, kind, sequence, size)

    def report(self, kind: int, word: int, data: "Any", start: int, size: int) -> None:
        """Queue `word` and some bytes of `data`, or drop them if the host is not keeping up."""
        self._reports = sequence = self._reports + 1 & 0xFF
        if self._fits(4 + size, _LARGEST_FRAME):
            queue = self._queue
            copy(queue, put_word(queue, self._tail + _HEADER_BYTES, word), data, start, size)
            self._tail = seal(queue, self._tail, kind, sequence, 4 + size)
        else:
            self.dropped += 1

    def drain(self) -> None:
        """Send all that is queued, unless the host has stopped reading."""
        while self._tail and _ready(self._writable, protocol.QUIET_MS):
            self._flush()

    def _fits(self, size: int, spare: int) -> bool:
        if head := self._head:
            self._tail = copy(self._queue, 0, self._queue, head, self._tail - head)
            self._head = 0
        return self._tail + _HEADER_BYTES + size + _CRC_BYTES + _PACKET + spare <= len(self._queue)

    def _flush(self) -> None:
        for _ in range(2):
            if not _ready(self._writable, 0):
                return
            if _PACKET_US:
                if 0 <= ticks_diff(ticks_us(), self._written) < _PACKET_US:
                    return
                self._written = ticks_us()
            head, tail = self._head, self._tail
            if tail - head < _PACKET:
                copy(self._queue, tail, _PADDING, 0, head + _PACKET - tail)
            self._output.write(self._queue, head, _PACKET)
            self._head = head + _PACKET
            if self._head >= tail:
                self._head = self._tail = 0
                return

    def _read(self, size: int) -> int:
        """Fill `_piece`, and return its first byte."""
        try:
            if self._readinto(self._piece, size):
                return self._piece[0]
        except OSError:
            pass
        raise SystemExit  # only on unix, where the host can close our terminal for good

    def _hunt(self) -> None:
        byte = self._read(1)
        if self._only_keys:
            self._notice_ctrl_c(byte)
        size = hunt(self._frame, byte)
        if 0 <= size <= CAPACITY:
            self.size, self._missing = size, size + _CRC_BYTES

    def _read_payload(self, may_block: bool) -> bool:
        at = _HEADER_BYTES + self.size + _CRC_BYTES - self._missing
        if may_block:
            size = min(self._missing, _PIECE - at % _PIECE)
            self._read(size)
            copy(self._frame, at, self._piece, 0, size)
        else:
            size = self._read_waiting(at, min(self._missing, _BYTES_PER_CAREFUL_READ))
        self._missing -= size
        if self._missing:
            return False
        if not is_intact(self._frame, self.size):
            self.damaged += 1
            return False
        self.kind, self.sequence = self._frame[2], self._frame[3]
        self._only_keys = True
        return True

    @micropython.native
    def _read_waiting(self, at: int, most: int) -> int:
        """Read the byte that is known to wait, then those that polling finds. Return how many."""
        frame, piece, poll, read = self._frame, self._piece, self._sleep, self._readinto
        frame[at] = self._read(1)
        size = 1
        while size < most:
            for _ in poll(0):
                break
            else:
                break
            if not read(piece, 1):
                break
            frame[at + size] = piece[0]
            size += 1
        return size

    def _after_silence(self) -> None:
        self._quiet = self._only_keys = True
        if self._missing:
            self._missing = 0
            self.damaged += 1

    def _notice_ctrl_c(self, byte: int) -> None:
        """Leave for the REPL on what mpremote sends, Return and Ctrl-C, or on Ctrl-C twice.

        The remains of a damaged frame could begin with those bytes, so look at one more: tools
        follow up with another of the two, which the REPL will not miss, and a person with nothing.
        """
        if byte == _CTRL_C and self._after_key:
            if not _ready(self._readable, 5):
                raise KeyboardInterrupt
            byte = self._read(1)
            if byte in (_RETURN, _CTRL_C):
                raise KeyboardInterrupt
        self._only_keys = byte in (_RETURN, _CTRL_C)
        self._after_key = self._only_keys
