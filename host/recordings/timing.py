"""The sample rate that a column of time stamps gives."""

import math

import numpy as np

from host.recordings import quality
from host.recordings.contents import Contents, Unreadable
from host.recordings.recording import Array
from host.settings.data import DataSettings

PER_SECOND = {"s": 1.0, "ms": 1e3, "us": 1e6, "ns": 1e9}
_LONGER_UNITS = {"min": 1 / 60, "h": 1 / 3600, "days": 1 / 86_400}
# EMG is sampled between this rate and a thousand times it, so only one unit is plausible,
# but for logs of an envelope, which may be slower.
_SLOWEST_HZ = 20.0
SLOWEST_LOG_HZ = 4.0
_FASTEST_HZ = 200_000  # a sound card's
# Two clocks this close are the same clock: no filter or feature can tell them apart.
RATE_TOLERANCE = 0.01


def rate_from_stamps(
    contents: Contents, stamps: Array, name: str, unit: str | None, settings: DataSettings
) -> None:
    """Set the rate of `contents`, and remark on the unit and on uneven steps."""
    stamps = stamps[np.abs(stamps) < 1e30].astype(np.float64, copy=False)
    steps = np.diff(stamps)
    if np.count_nonzero(steps > 1e-12) < max(1, 4 * int(np.sum(steps < 0))):
        contents.notes.append(f"'{name}' does not advance, so it gives no rate (--time-column).")
        return
    if burst := _start_up_burst(steps):
        steps = steps[burst:]
        contents.notes.append(
            f"The first {burst} lines came at once, from a buffer: the rate is that of the rest."
        )
    step, doubt, fault = _step(steps)
    stated = settings.time_unit or unit
    unit, sure = (stated, True) if stated else _likely_unit(step, stamps[0], contents.emg)
    contents.rate = _roundest((PER_SECOND | _LONGER_UNITS)[unit] / step, doubt)
    contents.stamps_are_uneven = bool(fault)
    contents.rate_is_measured = True
    contents.notes.append(f"Rate: {contents.rate:g} Hz, from the time stamps in '{name}' ({unit}).")
    if not stated and (unit != "s" or not sure) and not settings.rate:
        # Steps of exactly 1 may as well count samples; others leave little doubt.
        (contents.warnings if np.all(steps == 1) or not sure else contents.notes).append(
            f"'{name}' states no unit and is taken to be in {unit} (else --time-unit or --rate)."
        )
    if fault:
        contents.warnings.append(
            f"The time stamps are uneven: {fault}. "
            f"The samples are taken as evenly spaced, at {settings.rate or contents.rate:g} Hz."
        )


def settle_rate(contents: Contents, given: float | None) -> None:
    """The user's rate, or else the file's own if it can be right."""
    own = contents.rate
    if given is None:
        if own is None:
            hints = " ".join(note for note in contents.notes if "--time-column" in note)
            raise Unreadable(
                f"the file does not state its sample rate. Give it with --rate HZ. {hints}".strip()
            )
        fastest = _FASTEST_HZ / 4 if contents.rate_is_measured else _FASTEST_HZ
        if not SLOWEST_LOG_HZ <= own <= fastest:
            unit = ", or the unit of the time stamps with --time-unit" * contents.rate_is_measured
            raise Unreadable(
                f"a sample rate of {own:g} Hz cannot be right for EMG. Give it with --rate{unit}."
            )
        return
    if own is not None and not math.isclose(own, given, rel_tol=RATE_TOLERANCE):
        doubtful = contents.stamps_are_uneven or not SLOWEST_LOG_HZ <= own <= _FASTEST_HZ
        contents.warnings.append(
            f"The file says {own:g} Hz but is read as {given:g} Hz, the rate you set."
            + " To convert it instead, drop --rate and use --resample." * (not doubtful)
        )
    contents.rate, contents.rate_is_measured = given, False


def contradiction(stated: float, measured: float) -> list[str]:
    """A warning, if a header and the time stamps disagree."""
    if 0.95 < measured / stated < 1.05:
        return []
    return [
        f"The header says {stated:g} Hz, but the time stamps give {measured:g} Hz. "
        "--rate settles it."
    ]


def _likely_unit(step: float, first: float, emg: Array) -> tuple[str, bool]:
    """The unit of stamps that state none, and whether no other is plausible."""
    if step < 1e-5 and 30_000 < first < 80_000:
        return "days", True  # spreadsheets count them since 1900
    rates = {unit: scale / step for unit, scale in PER_SECOND.items()}
    for unit, scale in PER_SECOND.items():
        if 1e9 < first / scale < 2.2e9 and 1 <= rates[unit] < 1000 * _SLOWEST_HZ:
            return unit, True  # since 1970
    fast = next((unit for unit, rate in rates.items() if rate >= _SLOWEST_HZ), "s")
    slow = next((u for u, rate in rates.items() if SLOWEST_LOG_HZ <= rate < _SLOWEST_HZ), None)
    head = emg[:100_000]
    if slow is None or not head.size or head.min() < -0.02 * head.max():
        return fast, True
    # A slow log of an envelope, or raw counts a thousand times as fast.
    brief = len(emg) < rates[fast] / 2
    return (slow if brief or quality.is_envelope(head, rates[slow]) else fast), False


def _start_up_burst(steps: Array) -> int:
    """How many steps at the start belong to lines that waited in a buffer."""
    later = steps[len(steps) // 2 :]
    if len(later) < 8 or not (later > 0).any():
        return 0
    usual = float(np.median(later[later > 0]))
    pace = float(later[(later >= 0) & (later <= 20 * usual)].mean())
    if steps[:2].sum() > pace:
        return 0
    # How far the lines have run ahead of that pace: it climbs in a burst, and then stays.
    ahead = np.cumsum(pace - np.where((steps < 0) | (steps > 20 * usual), pace, steps))
    low, high = np.quantile(ahead[len(steps) // 2 :], [0.02, 0.98])
    if low < high - low + 1.5 * pace:
        return 0
    burst = int(np.argmax(ahead >= low - pace / 2)) + 1
    return burst if burst <= len(steps) // 2 and steps[:burst].mean() < pace / 2 else 0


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
    """Steps of one, perhaps wrapping around. One that wraps may also repeat, or step by more."""
    steps = _first_steps(values)
    rises, falls = steps[steps > 0], steps[steps < 0]
    if len(rises) < 8:
        return False
    if np.mean(steps == 1) > 0.8 and np.mean((steps == 1) | (steps < 0)) > 0.99:
        return True
    size = float(np.median(rises))
    regular = size.is_integer() and np.mean(rises == size) > 0.9 and len(rises) > len(steps) / 25
    return bool(regular and len(falls) and falls.max() <= -6 * size)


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
    regular = np.abs(kept - usual) < 0.01 * usual
    # A torn line or two leaves steps of two sizes as well.
    torn = np.count_nonzero(~regular) <= 2 and sizes[0] > 0.99 and sizes[-1] > 1.9
    only_rounded = len(sizes) <= 2 and wander <= 1.25 * usual * np.ptp(sizes) and not torn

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
