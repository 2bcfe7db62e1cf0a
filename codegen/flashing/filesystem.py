"""A Pico's littlefs file system, as the bytes in its flash."""

from littlefs import LittleFS, UserContext
from littlefs.errors import LittleFSError

from host.errors import CheckFailed

_BLOCK, _PAGE = 4096, 256
_DISK_VERSION = 0x0002_0000  # every MicroPython mounts 2.0; the library would write a later one


def pack(files: dict[str, bytes], size: int) -> bytes:
    filesystem = LittleFS(
        block_size=_BLOCK, block_count=size // _BLOCK, prog_size=_PAGE, disk_version=_DISK_VERSION
    )
    try:
        for name, content in files.items():
            if folder := name.rpartition("/")[0]:
                filesystem.makedirs(folder, exist_ok=True)
            with filesystem.open(name, "wb") as file:
                file.write(content)
    except LittleFSError as error:
        raise CheckFailed(f"The files do not fit a file system of {size:,} bytes.") from error
    filesystem.unmount()
    return bytes(filesystem.context.buffer)


def unpack(flash: bytes) -> dict[str, bytes]:
    context = UserContext(buffer=bytearray(flash))
    filesystem = LittleFS(
        context, mount=False, block_size=_BLOCK, block_count=len(flash) // _BLOCK, prog_size=_PAGE
    )
    filesystem.mount()
    files = {}
    for folder, _, names in filesystem.walk("/"):
        for name in names:
            with filesystem.open(f"{folder}/{name}", "rb") as file:
                files[f"{folder}/{name}".lstrip("/")] = file.read()
    return files
