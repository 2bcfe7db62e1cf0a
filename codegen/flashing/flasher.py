"""All that `codegen flash` does but print."""

import time
from pathlib import Path
from typing import Any

from codegen.compiling import compile_module
from codegen.flashing import learnt
from codegen.flashing.contents import board_files
from codegen.flashing.installing import Installed, firmware_id, install
from codegen.flashing.remote import Runtime, remote
from codegen.program import Program
from codegen.staleness import warn_if_stale
from firmware.link.protocol import QUIET_MS
from firmware.model import layout
from host.bridge import BoardError, BoardLost, Bridge, Info, Refused, find_port
from host.errors import InputError, warn
from host.files import read_result
from host.ports import SIMULATED, SerialBoard
from host.terminal import progress

OLDEST_MICROPYTHON = (1, 25)
_PLATFORMS = {"stm32": "pyboard"}  # where sys.platform is not the port's name
_GREETING_SECONDS, _BOOT_SECONDS = 2.0, 180.0


def flash(bundle: Path | None, port: str | None = None, *, full: bool = False) -> dict[str, Any]:
    """Install `bundle`, or with None the firmware alone, and see that the board then runs it.

    A board that has this very firmware is sent only the model, unless `full`.
    """
    if port in SIMULATED:
        raise InputError(f"{port} needs no flashing: `hil replay --on {port}` boots the bundle.")
    made_for, crc, files = {}, None, None
    if bundle:
        crc = Program.load(bundle / "model.bin")[layout.CRC] & 0xFFFFFFFF
        made_for = read_result(bundle / "bundle.json", "codegen export")
        files = board_files(bundle, made_for.get("arch"))
        warn_if_stale(bundle)
    port = port or find_port()
    if info := _update_or_interrupt(port, None if full else files):
        how, done = "link", Installed(copied=["model.bin"])
    else:
        with remote(port) as board:
            runtime = board.runtime()
            require_suitable(runtime, made_for, port)
            board.prepare()
            learnt.carry_over(board, files["model.bin"] if files else None)
            how, done = "repl", install(board, board_files(bundle, _compile_for(runtime)))
        with SerialBoard(port) as booting:
            booting.patience = _BOOT_SECONDS
            info = Bridge(booting).info
    if info.crc != crc or (bundle and not info.healthy):
        reason = info.problem or "Its model fails the known-answer test."
        raise BoardError(f"The files are on {port}, but it will not move anything. {reason}")
    return {
        "port": port,
        "via": how,
        "copied": done.copied,
        "kept": done.kept,
        "backend": info.backend,
        "source": info.source,
        "outputs": info.outputs,
    }


def _update_or_interrupt(port: str, files: dict[str, bytes] | None) -> Info | None:
    """Send the model of `files` if the rest is there. Otherwise end our firmware, if it runs."""
    with SerialBoard(port) as board:
        patience, board.patience = board.patience, _GREETING_SECONDS
        try:
            bridge = Bridge(board)
            board.patience = patience
        except (BoardLost, InputError):
            bridge = None  # a blank board, another program, or another version of ours
        if bridge and files and bridge.info.firmware == firmware_id(files):
            learnt.check_over_link(bridge, files["model.bin"])
            try:
                with progress("Sending the model", len(files["model.bin"])) as advance:
                    bridge.load_model(files["model.bin"], advance)
                return bridge.info
            except Refused as error:
                if "MemoryError" not in str(error):  # a heap in use has gaps that a boot has not
                    raise
        if bridge:
            bridge.escape()
    time.sleep(2 * QUIET_MS / 1000)
    return None


def require_suitable(runtime: Runtime, made_for: dict[str, Any], port: str) -> None:
    version = ".".join(map(str, runtime.version))
    if runtime.name != "micropython" or runtime.version < OLDEST_MICROPYTHON:
        raise InputError(
            f"The board on {port} runs {runtime.name} {version}. Install MicroPython "
            f"{'.'.join(map(str, OLDEST_MICROPYTHON))} or later from micropython.org/download."
        )
    if runtime.arch is None:
        raise InputError(
            f"The MicroPython on {port} was built without native code, which the kernels need. "
            "Install the official build from micropython.org/download."
        )
    wanted = _PLATFORMS.get(made_for.get("port", ""), made_for.get("port")), made_for.get("arch")
    if made_for and wanted != (runtime.platform, runtime.arch):
        raise InputError(
            f"The bundle is for {made_for.get('board')} ({wanted[0]}, {wanted[1]}), but the board "
            f"on {port} is {runtime.platform}, {runtime.arch}. Run `codegen export --board` with "
            "this board's name."
        )


def _compile_for(runtime: Runtime) -> str | None:
    """The board's architecture if it loads what our mpy-cross writes, else None for source."""
    assert runtime.arch
    header = compile_module(b"@micropython.native\ndef f(): pass", "probe.py", runtime.arch)
    if runtime.mpy == (header[1], header[2] & 3):
        return runtime.arch
    warn(
        "This MicroPython loads another version of compiled modules, so it gets the source. "
        "It will start more slowly, and have less memory for the model."
    )
    return None
