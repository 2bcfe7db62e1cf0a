"""Frames in place: the byte work of the link, in viper so that none of it allocates."""

from array import array

import micropython
from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.hints import ptr8, ptr32

_HEADER_BYTES = const(8)
_CRC_TABLE = array("i", range(256))


@micropython.viper
def _fill_crc_table() -> int:
    table = ptr32(_CRC_TABLE)
    polynomial = 0xEDB8  # in parts, because a literal above 2**30 would be an object
    polynomial = polynomial << 16 | 0x8320
    low_bits = 0x3FFFFFFF
    low_bits = low_bits << 1 | 1
    for index in range(256):
        crc = index
        for _ in range(8):
            crc = (crc >> 1 & low_bits) ^ polynomial * (crc & 1)
        table[index] = crc
    return 0


_fill_crc_table()


@micropython.viper
def _check(buffer: object, start: int, end: int, size: int) -> bool:
    """Put `size` bytes of the CRC-32 of [start, end) at `end`. True if they were there already."""
    data = ptr8(buffer)
    table = ptr32(_CRC_TABLE)
    crc = -1
    while start < end:
        crc = table[(crc ^ data[start]) & 0xFF] ^ (crc >> 8 & 0xFFFFFF)
        start += 1
    difference = 0
    for at in range(end, end + size):
        byte = crc & 0xFF ^ 0xFF
        difference |= data[at] ^ byte
        data[at] = byte
        crc >>= 8
    return difference == 0


@micropython.viper
def hunt(frame: object, byte: int) -> int:
    """Slide `byte` into the header. Return the payload's length once that is whole, else -1."""
    header = ptr8(frame)
    for at in range(_HEADER_BYTES - 1):
        header[at] = header[at + 1]
    header[_HEADER_BYTES - 1] = byte
    if header[0] != 0xA5 or header[1] != 0x5A:
        return -1
    low = header[6]
    if _check(frame, 0, 6, 2):
        return header[4] | header[5] << 8
    header[6] = low  # these two may be the start of the real header
    header[7] = byte
    return -1


@micropython.viper
def is_intact(frame: object, size: int) -> bool:
    return bool(_check(frame, 0, _HEADER_BYTES + size, 4))


@micropython.viper
def seal(buffer: object, start: int, kind: int, sequence: int, size: int) -> int:
    """Put a header and a CRC around the payload that follows `start`. Return the frame's end."""
    header = ptr8(int(ptr8(buffer)) + start)
    header[0] = 0xA5
    header[1] = 0x5A
    header[2] = kind
    header[3] = sequence
    header[4] = size
    header[5] = size >> 8
    _check(buffer, start, start + 6, 2)
    end = start + _HEADER_BYTES + size
    _check(buffer, start, end, 4)
    return end + 4


@micropython.viper
def copy(target: object, at: int, source: object, start: int, size: int) -> int:
    """Copy `size` bytes between any two buffers; a slice would allocate. Return their end."""
    to = ptr8(int(ptr8(target)) + at)
    data = ptr8(int(ptr8(source)) + start)
    for index in range(size):
        to[index] = data[index]
    return at + size


@micropython.viper
def put_word(buffer: object, at: int, value: int) -> int:
    """Store 32 bits, low byte first, at any alignment. Return their end."""
    data = ptr8(buffer)
    for index in range(at, at + 4):
        data[index] = value
        value >>= 8
    return at + 4
