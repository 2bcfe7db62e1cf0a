"""The RP2040's system PLL, which rp2040py leaves out. See section 2.18 of the data sheet."""

from collections.abc import Callable

ADDRESS = 0x40028
_CRYSTAL_HZ = 12_000_000
_FEEDBACK, _POST_DIVIDERS = 0x8, 0xC
_LOCKED = 0xFFFFFFFF


class SystemPll:
    """Tells `on_change` the new frequency when the post dividers are set, which comes last."""

    def __init__(self, on_change: Callable[[int], None]) -> None:
        self._on_change, self._feedback = on_change, 0

    def read_uint32(self, offset: int) -> int:
        return _LOCKED

    def write_uint32(self, offset: int, value: int) -> None:
        if offset == _FEEDBACK:
            self._feedback = value
        elif offset == _POST_DIVIDERS:
            self._on_change(_CRYSTAL_HZ * self._feedback // (value >> 16 & 7) // (value >> 12 & 7))

    def write_uint32_atomic(self, offset: int, value: int, atomic_type: int) -> None:
        if not atomic_type:
            self.write_uint32(offset, value)

    def reset(self) -> None:
        self._feedback = 0
