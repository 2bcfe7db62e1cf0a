"""UF2 files, which a Pico in BOOTSEL mode copies to its flash (github.com/microsoft/uf2)."""

import re
import struct
import sys
from dataclasses import dataclass
from pathlib import Path

from host.errors import InputError

FLASH_ADDRESS = 0x1000_0000
RP2040, RP2350_ARM, RP2350_RISCV = 0xE48BFF56, 0xE48BFF59, 0xE48BFF5A
_ABSOLUTE = 0xE48BFF57  # the family of a block that leads an RP2350 image, for erratum RP2350-E10

# Two magic numbers, flags, address, size, block number, blocks, family, data, a magic number.
_BLOCK = struct.Struct("<8I476sI")
_START, _END, _HAS_FAMILY = (0x0A324655, 0x9E5D5157), 0x0AB16F30, 0x2000
_PAGE, _SECTOR = 256, 4096
_LARGEST_FLASH = 16 << 20

# The Pico SDK's "binary info": a list of records, one of which places MicroPython's file system.
_INFO_MARK = struct.pack("<I", 0x7188EBF2)
_BLOCK_DEVICE = struct.pack("<H", 7) + b"MP"
_MACHINE = re.compile(rb"; ([ -~]+ with RP2[\w-]+)\0")
_VERSION = re.compile(rb"MicroPython v(\d+)\.(\d+)")


@dataclass(frozen=True)
class Image:
    """A MicroPython for the RP2040 or RP2350."""

    family: int
    program: bytes  # from the start of flash
    machine: str  # as `sys.implementation._machine` has it
    filesystem: range  # its addresses
    preamble: bytes = b""

    @property
    def version(self) -> tuple[int, ...]:
        """That of a build made from no release counts as the newest."""
        named = _VERSION.search(self.program)
        return tuple(map(int, named.groups())) if named else (sys.maxsize,)

    @classmethod
    def read(cls, path: Path) -> "Image":
        try:
            return cls._parse(path.read_bytes())
        except (ValueError, struct.error) as error:
            raise InputError(
                f"{path} is not a whole UF2 image of MicroPython for a Pico. Download one from "
                "micropython.org/download."
            ) from error

    @classmethod
    def _parse(cls, content: bytes) -> "Image":
        program, preamble, found = bytearray(), b"", []
        for block in _BLOCK.iter_unpack(content):
            *start, _, address, size, _, total, family, data, end = block
            at = address - FLASH_ADDRESS
            if (*start, end) != (*_START, _END) or not 0 <= at < _LARGEST_FLASH:
                raise ValueError
            if family == _ABSOLUTE:
                preamble += _BLOCK.pack(*block)
                continue
            program += bytes(max(0, at - len(program)))
            program[at : at + size] = data[:size]
            found.append((family, total))
        machine = _MACHINE.search(program)
        if not machine or set(found) != {(found[0][0], len(found))}:
            raise ValueError
        return cls(found[0][0], bytes(program), machine[1].decode(), _filesystem(program), preamble)

    def with_filesystem(self, content: bytes) -> bytes:
        """The UF2 file of this MicroPython, with `content` as the whole of its file system."""
        # The RP2040 tells which sector to erase by counting blocks (erratum RP2040-E14), so
        # every sector must be written whole.
        program = self.program + bytes(-len(self.program) % _SECTOR)
        pages = [
            (start + at, data[at : at + _PAGE])
            for start, data in ((FLASH_ADDRESS, program), (self.filesystem.start, content))
            for at in range(0, len(data), _PAGE)
        ]
        return self.preamble + b"".join(
            _BLOCK.pack(
                *_START, _HAS_FAMILY, address, _PAGE, n, len(pages), self.family, page, _END
            )
            for n, (address, page) in enumerate(pages)
        )


def _filesystem(program: bytearray) -> range:
    first, end = struct.unpack_from("<II", program, program.index(_INFO_MARK) + 4)
    for (address,) in struct.iter_unpack(
        "<I", program[first - FLASH_ADDRESS : end - FLASH_ADDRESS]
    ):
        at = address - FLASH_ADDRESS
        if program[at : at + 4] == _BLOCK_DEVICE:
            name, start, size = struct.unpack_from("<III", program, at + 4)
            if program.startswith(b"MicroPython\0", name - FLASH_ADDRESS):  # and not its ROMFS
                return range(start, start + size)
    raise ValueError
