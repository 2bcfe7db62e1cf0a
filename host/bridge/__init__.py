"""The host's end of the serial link."""

from host.bridge.bridge import Bridge
from host.bridge.channel import BoardError, BoardLost, BoardRestarted, Refused
from host.bridge.connecting import connect
from host.bridge.messages import Decision, HandState, Info, Samples
from host.ports import find_port

__all__ = [
    "BoardError",
    "BoardLost",
    "BoardRestarted",
    "Bridge",
    "Decision",
    "HandState",
    "Info",
    "Refused",
    "Samples",
    "connect",
    "find_port",
]
