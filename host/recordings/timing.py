"""The sample rate that a column of time stamps gives."""

import numpy as np

from host.recordings.contents import Contents
from host.recordings.recording import Array
from host.settings.data import DataSettings

_PER_SECOND = {"s": 1.0, "ms": 1e3, "us": 1e6, "ns": 1e9, "days": 1 / 86_400}
# EMG is sampled between this rate and a thousand times it, so only one unit is plausible.
_SLOWEST_HZ = 20.0


def rate_from_stamps(
    contents: Contents, stamps: Array, name: str, unit: str | None, settings: DataSettings
) -> None:
    """Set the rate of `contents`, and remark on the unit and on uneven steps."""
    stamps = stamps[np.abs(stamps) < 1e30].astype(np.float64, copy=False)
    steps = np.diff(stamps)
    if np.count_nonzero(steps > 1e-12) < max(1, 4 * int(np.sum(steps < 0))):
        contents.notes.append(f"'{name}' does not advance, so it gives no rate (--time-column).")
        return
    step, doubt, fault = _step(steps)
    stated = settings.time_unit or unit
    plausible = (key for key, scale in _PER_SECOND.items() if scale / step >= _SLOWEST_HZ)
    # Spreadsheets count days since 1900.
    days = step < 1e-6 and 30_000 < stamps[0] < 80_000
    unit = stated or ("days" if days else next(plausible, "s"))
    contents.rate = _roundest(_PER_SECOND[unit] / step, doubt)
    contents.rate_is_measured = True
    contents.notes.append(f"Rate: {contents.rate:g} Hz, from the time stamps in '{name}' ({unit}).")
    if not stated and unit != "s" and not settings.rate:
        # Steps of exactly 1 may as well count samples; others leave little doubt.
        (contents.warnings if np.all(steps == 1) else contents.notes).append(
            f"'{name}' states no unit and is taken to be in {unit} (else --time-unit or --rate)."
        )
    if fault:
        contents.warnings.append(
            f"The time stamps are uneven: {fault}. "
            f"The samples are taken as evenly spaced, at {settings.rate or contents.rate:g} Hz."
        )


def wavers(values: Array) -> bool:
    """Falling too often to be a time or a counter, which settles most columns at a glance."""
    first = values[:100_000]
    return bool(np.count_nonzero(first[1:] < first[:-1]) > len(first) / 5)


def looks_like_time(values: Array) -> bool:
    """No signal climbs steadily from start to end."""
    steps = _first_steps(values)
    rising, falling = int(np.count_nonzero(steps > 0)), int(np.count_nonzero(steps < 0))
    return len(steps) >= 8 and rising >= max(8, len(steps) / 50, 200 * falling)


def looks_like_counter(values: Array) -> bool:
    """Steps of one, perhaps wrapping around."""
    steps = _first_steps(values)
    return (
        len(steps) >= 8
        and int(np.count_nonzero(steps == 1)) > 0.8 * len(steps)
        and np.mean((steps == 1) | (steps < 0)) > 0.99
    )


def _first_steps(values: Array) -> Array:
    return np.diff(values[:100_000].astype(np.float64).clip(-1e30, 1e30))


def _step(steps: Array) -> tuple[float, float, str]:
    """The time per sample, its relative uncertainty, and what is uneven about the stamps."""
    usual = float(np.median(steps[steps > 1e-12]))
    breaks = (steps < -5 * usual) | (steps > 20 * usual)
    kept = steps[~breaks]
    ticks = np.flatnonzero(kept)
    if coarse := 1 < len(ticks) < 0.4 * len(kept):
        # A coarse clock: only its ticks are exact, not the first and last stamps.
        kept = kept[ticks[0] + 1 : ticks[-1] + 1]
    mean = float(kept.mean()) if kept.mean() > 1e-12 else usual

    # A line through all the stamps averages their rounding away.
    elapsed, index = np.r_[0, np.cumsum(kept)], np.arange(len(kept) + 1) - len(kept) / 2
    slope = float(index @ elapsed / (index @ index))
    wander = float(np.ptp(elapsed - slope * index))
    doubt = wander / (mean * len(kept))
    sizes = np.unique(np.round(kept / usual, 3))
    only_rounded = len(sizes) <= 2 and wander <= 1.25 * usual * np.ptp(sizes)
    regular = np.abs(kept - usual) < 0.01 * usual

    faults = []
    if wander <= 0.25 * mean or only_rounded:
        mean = slope if slope > 1e-12 and not coarse else mean
    elif regular.mean() > 0.85 and kept.min() > 0.99 * usual:
        faults.append(f"{1 - usual / mean:.1%} of the samples seem to be missing")
        mean, doubt = float(kept[regular].mean()), 1e-6
    else:
        low, high = kept.min() / mean, kept.max() / mean
        faults.append(f"steps vary from {low:.2g} to {high:.2g} times the mean")
    if breaks.any():
        faults.append(f"they jump {breaks.sum()} time(s), first after sample {breaks.argmax() + 1}")
    return mean, doubt, "; ".join(faults)


def _roundest(rate: float, doubt: float) -> float:
    """999.9996 is 1000, given how exact the stamps are."""
    margin = rate * min(max(doubt, 1e-7), 0.002)
    return next(
        (r for digits in range(-2, 4) if abs((r := round(rate, digits)) - rate) <= margin), rate
    )
