"""An estimate of what an RP2040 draws, from section 5.7 of its data sheet."""

from codegen.boards import Profile

# Idle in BOOTSEL mode, whose clock is 48 MHz: the core's supply, the pins' and USB's.
_IDLE_MA, _IDLE_MHZ = 9.0 + 1.2 + 0.2, 48
# The sum over the sheet's peripherals, since MicroPython leaves all their clocks running.
_MA_PER_MHZ = 0.117


def chip_milliamps(profile: Profile) -> float | None:
    """With the core mostly asleep. None for other chips, whose sheets we have not worked in."""
    if (profile.port, profile.arch) != ("rp2", "armv6m"):
        return None
    return round(_IDLE_MA + _MA_PER_MHZ * (profile.clock_hz / 1e6 - _IDLE_MHZ), 1)
