"""The emulated Pico as it is worn: a recording on its converter, and probes on its outputs."""

from hil_tests.wearing.device import Device
from hil_tests.wearing.faults import Fault

__all__ = ["Device", "Fault"]
