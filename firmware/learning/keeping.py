"""The file that keeps what was learnt. The host reads it with this too.

After a header come the table's changing stretches, one after another. Version 1 names its table
by the CRC, and version 2 by the identity, which other poses and settings leave as it is.
"""

import os
import struct
from binascii import crc32

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

LEARNT = "learnt.bin"
INCOMING = "learnt.new"
VERSION = 2
HEADER = "<III"  # version, the table's name, the CRC of what follows
HEADER_BYTES = 12


def owner(file: "Any") -> "tuple[int, int] | None":
    """The version and the table's name, or None if the file is damaged."""
    header = file.read(HEADER_BYTES)
    if len(header) < HEADER_BYTES:
        return None
    version, name, wanted = struct.unpack(HEADER, header)
    crc = 0
    while piece := file.read(256):
        crc = crc32(piece, crc)
    return (version, name) if crc == wanted else None


def stored_owner() -> "tuple[int, int] | None":
    try:
        with open(LEARNT, "rb") as file:
            return owner(file)
    except OSError:
        return None


def restore(memory: "Any", stretches: "list[list[int]]", names: "Any") -> None:
    """Read the file into `memory` if its owner is one of `names`."""
    if stored_owner() in names:
        with open(LEARNT, "rb") as file:
            file.seek(HEADER_BYTES)
            # A version 1 table with no button saved only its first stretch.
            for address, count in stretches:
                file.readinto(memoryview(memory)[address : address + count])


def upgraded(content: bytes, identity: int) -> bytes:
    return struct.pack("<II", VERSION, identity) + content[8:]


def upgrade(crc: "int | None", identity: int) -> None:
    """Rename a version 1 file's table, while that table is still here to say whose it is."""
    if stored_owner() == (1, crc):
        try:
            with open(LEARNT, "rb") as old, open(INCOMING, "wb") as new:
                new.write(upgraded(old.read(), identity))
            os.rename(INCOMING, LEARNT)
        except OSError:
            pass  # flash is full; the old file still serves this table


def save(memory: "Any", stretches: "list[list[int]]", identity: int) -> None:
    parts = [memoryview(memory)[address : address + count] for address, count in stretches]
    crc = 0
    for part in parts:
        crc = crc32(part, crc)
    with open(INCOMING, "wb") as file:
        file.write(struct.pack(HEADER, VERSION, identity, crc))
        for part in parts:
            file.write(part)
    os.rename(INCOMING, LEARNT)
