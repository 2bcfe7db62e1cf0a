"""The USB host of the emulated Pico, and a pyserial port on top of it."""

from collections.abc import Callable
from typing import Any

import serial

RunUntil = Callable[[float, Callable[[], bool]], object]


class UsbHost:
    """rp2040py's CDC host, made to wait as a real one does.

    The original answers every read of the chip's at once, with an empty packet if need be, so
    the chip never sleeps; and it accepts every write, so a host can never stall.
    """

    def __init__(self, controller: Any, on_data: Callable[[], None]) -> None:
        from rp2040py.usb.cdc import USBCDC

        self.received = bytearray()
        self._unsent = bytearray()
        self._wanted = 0
        self._stalled = False
        self._write_held = False
        self._controller = controller
        self._on_data = on_data
        self._cdc = USBCDC(controller)
        self._cdc.on_serial_data = self._take
        self._cdc.on_device_connected = on_data
        self._enumerate = controller.on_usb_enabled
        self._serve_control = controller.on_endpoint_read
        self._forget_device = controller.on_reset
        self._complete = controller._indicate_buffer_ready
        controller.on_endpoint_read = self._serve_read
        controller.on_reset = self._on_reset
        controller._indicate_buffer_ready = self._complete_unless_stalled

    @property
    def connected(self) -> bool:
        return self._cdc.dtr

    def send(self, data: bytes) -> None:
        self._unsent += data
        self._deliver()

    def stall(self, stalled: bool = True) -> None:
        """Stop (or resume) taking what the chip writes, as a host that does not read."""
        self._stalled = stalled
        if not stalled and self._write_held:
            self._write_held = False
            self._complete(self._cdc._in_endpoint, False)

    def attach(self, attached: bool) -> None:
        """Whether a host is there to enumerate the chip at its next boot."""
        self._controller.on_usb_enabled = self._enumerate if attached else None

    def _take(self, data: bytes | bytearray) -> None:
        self.received += data
        self._on_data()

    def _serve_read(self, endpoint: int, size: int) -> None:
        if endpoint == 0:
            self._serve_control(endpoint, size)
        else:
            self._data_endpoint, self._wanted = endpoint, size
            self._deliver()

    def _deliver(self) -> None:
        if self._wanted and self._unsent:
            packet = self._unsent[: self._wanted]
            del self._unsent[: self._wanted]
            self._wanted = 0
            self._controller.endpoint_read_done(self._data_endpoint, packet)

    def _complete_unless_stalled(self, endpoint: int, out: bool) -> None:
        if self._stalled and not out and endpoint == self._cdc._in_endpoint:
            self._write_held = True
        else:
            self._complete(endpoint, out)

    def _on_reset(self) -> None:
        self._wanted = 0
        self._write_held = False
        self._unsent.clear()
        self._forget_device()


class EmulatedPort(serial.SerialBase):
    """A port whose reads run the chip, so its time-out is in emulated seconds."""

    def __init__(self, usb: UsbHost, run_until: RunUntil) -> None:
        super().__init__(timeout=1.0)
        self._usb = usb
        self._run_until = run_until
        self.is_open = True

    @property
    def in_waiting(self) -> int:
        return len(self._usb.received)

    def read(self, size: int = 1) -> bytes:
        received = self._usb.received
        if len(received) < size:
            self._run_until(self.timeout, lambda: len(received) >= size)
        data = bytes(received[:size])
        del received[:size]
        return data

    def write(self, data: Any) -> int:
        self._usb.send(bytes(data))
        return len(data)

    def reset_input_buffer(self) -> None:
        self._usb.received.clear()

    def close(self) -> None:
        self.is_open = False

    def _reconfigure_port(self) -> None:
        """USB has no baud rate to set."""
