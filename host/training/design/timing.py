"""Windows, steps and frames in samples, from milliseconds."""

import math

from msgspec.structs import replace

from host.errors import InputError, warn
from host.settings.signal import SignalSettings

DEFAULT_FRAMES = 20
_TOLERANCE = 0.05


def window_samples(settings: SignalSettings, rate: float, recurrent: bool) -> tuple[int, int, int]:
    """(window, step, frames)."""
    if settings.frames not in (None, 1) and not recurrent:
        warn("Only lstm, gru and gru-ensemble see a window as frames, so `frames` is not used.")
    settings = _stretched(settings, rate)
    frames = (settings.frames or DEFAULT_FRAMES) if recurrent else 1
    fitted = _in_blocks(settings.window, settings.step, frames, rate)
    if fitted and (frames == 1 or fitted[1] % (fitted[0] // frames) == 0):
        return *fitted, frames

    window, step = _in_blocks(settings.window, settings.step, 1, rate) or (
        _whole_samples("window", settings.window, rate),
        _whole_samples("step", settings.step, rate),
    )
    if frames == 1:
        return window, step, 1
    shortest = math.gcd(window, step)
    possible = [window // size for size in range(1, shortest + 1) if shortest % size == 0]
    nearest = min(possible, key=lambda count: (count == 1, abs(count - frames)))
    if settings.frames and nearest != frames:
        raise InputError(
            f"At {rate:g} Hz a window of {settings.window:g} ms and a step of {settings.step:g} ms "
            f"cannot both be whole frames with frames = {frames}. Try frames = {nearest}."
        )
    return window, step, nearest


def _stretched(settings: SignalSettings, rate: float) -> SignalSettings:
    """A slow log of an envelope has no sample in the default step, and one in the window."""
    usual, sample = SignalSettings(), 1000 / rate
    if settings.step == usual.step < sample:
        settings = replace(settings, step=sample)
    if settings.window == usual.window < 2 * sample:
        settings = replace(settings, window=2 * sample)
    return settings


def _in_blocks(
    window_ms: float, step_ms: float, frames: int, rate: float
) -> tuple[int, int] | None:
    """Round the block that both are made of. Rounded apart they may share no long block."""
    frame, step = round(window_ms * 1000 / frames), round(step_ms * 1000)
    block = math.gcd(frame, step)
    exact = block * rate / 1e6
    if not frame or not step or abs(round(exact) - exact) > _TOLERANCE * exact:
        return None
    return frame // block * round(exact) * frames, step // block * round(exact)


def _whole_samples(name: str, milliseconds: float, rate: float) -> int:
    samples = round(milliseconds * rate / 1000)
    if samples < 1:
        raise InputError(
            f"A {name} of {milliseconds:g} ms is less than one sample at {rate:g} Hz. "
            f"Give --{name} in milliseconds, at least {math.ceil(1000 / rate)}."
        )
    return samples
