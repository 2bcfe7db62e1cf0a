from types import SimpleNamespace

import pytest
import serial

from host import ports as serial_ports
from host.bridge import find_port
from host.errors import InputError

PICO = SimpleNamespace(device="COM4", vid=0x2E8A, pid=5)
ARDUINO = SimpleNamespace(device="COM7", vid=0x2E8A, pid=0x000A)
ESP32 = SimpleNamespace(device="COM5", vid=0x303A, pid=0x4001)
ADAPTER = SimpleNamespace(device="COM6", vid=0x10C4, pid=0xEA60)
BUILT_IN = SimpleNamespace(device="COM1", vid=None, pid=None)


def test_the_one_board_among_other_ports(monkeypatch):
    monkeypatch.setattr(serial_ports, "comports", lambda: [BUILT_IN, ADAPTER, ARDUINO, PICO])
    assert find_port() == "COM4"


@pytest.mark.parametrize(
    ("ports", "advice"),
    [
        ([ARDUINO], "COM7 does not run MicroPython"),
        ([BUILT_IN], "No MicroPython"),
        ([ADAPTER], "COM6, name it"),
        ([ESP32, PICO], "COM4, COM5"),
    ],
)
def test_it_does_not_guess(monkeypatch, ports, advice):
    monkeypatch.setattr(serial_ports, "comports", lambda: ports)
    with pytest.raises(InputError, match=advice):
        find_port()


@pytest.mark.parametrize(
    ("quoted", "advice"),
    [
        ("PermissionError(13, 'Access is denied.', None, 5)", "Thonny"),
        ("PermissionError(13, 'Zugriff verweigert', None, 5)", "Thonny"),
        ("FileNotFoundError(2, 'The system cannot find the file.', None, 2)", "no serial port"),
        ("OSError(22, 'The semaphore timeout period has expired.', None, 121)", "Unplug"),
        ("OSError(22, 'Something else.', None, 87)", "Something else"),
    ],
)
def test_errors_as_pyserial_words_them_on_windows(monkeypatch, quoted, advice):
    def refuse(*_, **__):
        raise serial.SerialException(f"could not open port 'COM4': {quoted}")

    monkeypatch.setattr(serial, "Serial", refuse)
    with pytest.raises(InputError, match=advice):
        serial_ports.SerialBoard("COM4")


def test_a_board_is_followed_to_the_port_that_a_reset_gives_it(monkeypatch):
    ports = [SimpleNamespace(device="COM4", serial_number="ours")]
    monkeypatch.setattr(serial_ports, "comports", lambda: ports)
    name = serial_ports.follow("COM4")
    ports[:] = [SimpleNamespace(device="COM3", serial_number="another")]
    assert name() == "COM4"
    ports.append(SimpleNamespace(device="COM5", serial_number="ours"))
    assert name() == "COM5"
