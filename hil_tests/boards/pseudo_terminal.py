"""An emulated Pico as a serial device, for programs that know nothing of the bench."""

import os
import select
import threading
import time
import tty
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from hil_tests.boards.emulator import PicoEmulator

_SLICE_SECONDS = 0.005


@contextmanager
def serial_device(pico: PicoEmulator) -> Iterator[str]:
    """Yield the path of a pseudo-terminal that leads to `pico`, which a thread runs meanwhile."""
    near, far = os.openpty()
    tty.setraw(far)
    os.set_blocking(near, False)
    done = threading.Event()
    thread = threading.Thread(target=_pump, args=(pico, near, done), daemon=True)
    thread.start()
    try:
        yield os.ttyname(far)
    finally:
        done.set()
        thread.join()
        os.close(near)
        os.close(far)


def _pump(pico: PicoEmulator, near: int, done: threading.Event) -> None:
    received = pico.usb.received
    while not done.is_set():
        began, emulated = time.monotonic(), pico.now()
        pico.run(_SLICE_SECONDS, None if received else lambda: bool(received))
        with suppress(BlockingIOError):
            del received[: os.write(near, received)]
        # A sleeping chip would otherwise race ahead of the program that talks to it.
        ahead = pico.now() - emulated - (time.monotonic() - began)
        if select.select([near], [], [], max(ahead, 0))[0]:
            pico.port.write(os.read(near, 65536))
