from types import SimpleNamespace

import pytest

from host import ports as serial_ports
from host.bridge import find_port
from host.errors import InputError

PICO = SimpleNamespace(device="COM4", vid=0x2E8A)
ESP32 = SimpleNamespace(device="COM5", vid=0x303A)
ADAPTER = SimpleNamespace(device="COM6", vid=0x10C4)
BUILT_IN = SimpleNamespace(device="COM1", vid=None)


def test_the_one_board_among_other_ports(monkeypatch):
    monkeypatch.setattr(serial_ports, "comports", lambda: [BUILT_IN, ADAPTER, PICO])
    assert find_port() == "COM4"


@pytest.mark.parametrize(
    ("ports", "advice"),
    [([BUILT_IN], "No MicroPython"), ([ADAPTER], "COM6, name it"), ([ESP32, PICO], "COM4, COM5")],
)
def test_it_does_not_guess(monkeypatch, ports, advice):
    monkeypatch.setattr(serial_ports, "comports", lambda: ports)
    with pytest.raises(InputError, match=advice):
        find_port()
