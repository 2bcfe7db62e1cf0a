"""From paths to recordings that agree in rate, channels and classes."""

import math
import statistics
from collections import Counter
from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path

import numpy as np

from host.errors import InputError, warn
from host.recordings import folders, formats, labels, layouts, limits, quality
from host.recordings.contents import Contents, Labels, Unreadable, listed
from host.recordings.formats.ninapro import offset_exercises
from host.recordings.recording import UNLABELLED, Recording, Signal, numbered_channels
from host.recordings.resampling import resample
from host.settings.data import DataSettings
from host.terminal import progress

# Two clocks this close are the same clock: no filter or feature can tell them apart.
_RATE_TOLERANCE = 0.01
_MEASURED_RATE_TOLERANCE = 0.05
# Above this size, single precision halves the memory and is still finer than any converter.
_LARGE_BYTES = 256 << 20


def load(
    paths: str | Path | Sequence[str | Path],
    settings: DataSettings | None = None,
    *,
    quiet: bool = False,
) -> list[Recording]:
    """Read files and folders, a Recording per file. `quiet` keeps warnings off the terminal."""
    settings = settings or DataSettings()
    given = [paths] if isinstance(paths, str | Path) else paths
    files, remarks = folders.find([Path(path) for path in given], settings.pattern)
    found = _read_all(files, settings)
    folders.label_by_name(found, settings.pattern, remarks)
    offset_exercises(list(found.values()))
    _share_measured_rate(list(found.values()))
    signal = _signal(list(found.values()), settings, remarks.notes)

    classes = labels.shared_classes(
        (contents.labels for contents in found.values() if contents.labels), settings.unlabelled
    )
    seen: Counter[int] = Counter()
    recordings = []
    for path in files:
        recording = _finish(path, found.pop(path), classes, signal, seen)
        recordings.append(resample(recording, settings.resample or recording.rate))

    first = recordings[0]
    require_alike(recordings, first.rate, len(first.channels), what=first.name)
    recordings = [
        replace(each, rate=first.rate) for each in match_channels(recordings, first.channels)
    ]
    recordings[0] = replace(
        first,
        notes=(*first.notes, *remarks.notes),
        warnings=(*first.warnings, *remarks.warnings),
    )
    if not quiet:
        for warning in reading_warnings(recordings):
            warn(warning)
    return recordings


def require_alike(
    recordings: Sequence[Recording], rate: float, channels: int, what: str = "the model"
) -> None:
    """Refuse recordings with another rate or channel count than `what` has."""
    for recording in recordings:
        if len(recording.channels) != channels:
            raise InputError(
                f"{recording.name} has {len(recording.channels)} channels "
                f"({listed(recording.channels)}), but {what} has {channels}. "
                "Use recordings from the same electrodes, or pick the columns with --columns."
            )
        if not math.isclose(recording.rate, rate, rel_tol=_RATE_TOLERANCE):
            raise InputError(
                f"{recording.name} is sampled at {recording.rate:g} Hz, but {what} at "
                f"{rate:g} Hz. Convert it with --resample {rate:g}."
            )


def match_channels(recordings: Sequence[Recording], channels: Sequence[str]) -> list[Recording]:
    """Where a recording has these very channels in another order, put them into this one."""
    wanted = [name.casefold() for name in channels]
    matched = []
    for recording in recordings:
        names = [name.casefold() for name in recording.channels]
        if names != wanted and sorted(names) == sorted(set(wanted)) == sorted(wanted):
            recording = replace(
                recording,
                emg=recording.emg[:, [names.index(name) for name in wanted]],
                channels=tuple(channels),
                notes=(*recording.notes, f"Channels are reordered by name: {listed(channels)}."),
            )
        matched.append(recording)
    return matched


def reading_notes(recordings: Sequence[Recording]) -> list[str]:
    """How the files were read, each point once."""
    return _digest([(item.name, item.notes) for item in recordings], name_files=False)


def reading_warnings(recordings: Sequence[Recording]) -> list[str]:
    return _digest([(item.name, item.warnings) for item in recordings], name_files=True)


def _digest(remarks: list[tuple[str, tuple[str, ...]]], name_files: bool) -> list[str]:
    """One line for all remarks that differ only in their figures, so folders stay readable."""
    without_figures = str.maketrans("", "", "0123456789.,")
    kinds: dict[tuple[str, int], list[tuple[str, str]]] = {}
    for name, texts in remarks:
        repeats: Counter[str] = Counter()
        for text in texts:
            kind = text.translate(without_figures)
            repeats[kind] += 1
            kinds.setdefault((kind, repeats[kind]), []).append((name, text))
    lines = []
    for (name, text), *others in kinds.values():
        if not name_files and all(other == text for _, other in others):
            lines.append(text)
        else:
            more = f" (and {len(others)} more like it)" if others else ""
            lines.append(f"{name}{more}: {text}")
    return lines


def _read_all(files: list[Path], settings: DataSettings) -> dict[Path, Contents]:
    found = {}
    with progress("Reading", len(files)) if len(files) > 1 else nullcontext() as advance:
        for path in files:
            found[path] = _read(path, settings)
            if advance:
                advance(1)
    return found


def _read(path: Path, settings: DataSettings) -> Contents:
    try:
        contents = formats.read(path, settings)
        _check_samples(contents)
        if contents.emg.dtype == np.float64 and contents.emg.nbytes > _LARGE_BYTES:
            contents.emg = contents.emg.astype(np.float32)
        if contents.rate is None and settings.rate is None and layouts.is_myo(path, contents.emg):
            contents.rate = layouts.MYO_HZ
            contents.warnings.append(
                f"No rate is stated. Eight channels of 8 bits in LibEMG's layout are taken for a "
                f"Myo armband, at {layouts.MYO_HZ} Hz (else give --rate)."
            )
        _settle_rate(contents, settings.rate)
    except Unreadable as fault:
        raise InputError(f"{path}: {fault}") from None
    except OSError as fault:
        raise InputError(f"{path}: {fault.strerror or fault}.") from None
    return contents


def _check_samples(contents: Contents) -> None:
    emg = contents.emg
    if len(emg) < 2 or emg.shape[1] == 0:
        raise Unreadable("it holds no signal: a recording needs at least two samples.")
    if emg.dtype.kind not in "iuf":
        raise Unreadable(f"its signal is of type {emg.dtype}. Save it as real numbers.")
    limits.check_channels(emg.shape[1])
    contents.channels = contents.channels or numbered_channels(emg.shape[1])
    if emg.dtype.kind == "f" and not -1e30 < float(emg.min()) <= float(emg.max()) < 1e30:
        sample, channel = np.unravel_index(np.argmin(np.abs(emg) < 1e30), emg.shape)
        value = "NaN" if np.isnan(emg[sample, channel]) else emg[sample, channel]
        raise Unreadable(
            f"channel {contents.channels[int(channel)]} is {value} at sample {sample + 1}. "
            "Cut that stretch out, or leave the channel out with --columns."
        )


def _settle_rate(contents: Contents, given: float | None) -> None:
    own = contents.rate
    if given is None:
        if own is None:
            hints = " ".join(note for note in contents.notes if "--time-column" in note)
            raise Unreadable(
                f"the file does not state its sample rate. Give it with --rate HZ. {hints}".strip()
            )
        if not 1 <= own <= 1e6:
            raise Unreadable(f"a sample rate of {own:g} Hz cannot be right. Give it with --rate.")
        return
    if own is not None and not math.isclose(own, given, rel_tol=_RATE_TOLERANCE):
        contents.warnings.append(
            f"The file says {own:g} Hz but is read as {given:g} Hz, the rate you set. "
            "To convert it instead, drop --rate and use --resample."
        )
    contents.rate, contents.rate_is_measured = given, False


def _share_measured_rate(found: list[Contents]) -> None:
    """Time stamps give each file of one device a slightly different rate: use the middle one."""
    rates = [item.rate for item in found if item.rate and item.rate_is_measured]
    if len(set(rates)) > 1 and max(rates) / min(rates) < 1 + _MEASURED_RATE_TOLERANCE:
        for item in found:
            if item.rate_is_measured:
                item.rate = statistics.median_low(rates)
                item.notes.append(f"Rate: {item.rate:g} Hz for all files, the median of theirs.")


def _signal(found: list[Contents], settings: DataSettings, notes: list[str]) -> Signal:
    if settings.signal != "auto":
        return settings.signal
    first = found[0]
    if first.signal:
        return first.signal
    alike = [item.emg for item in found if item.emg.shape[1] == first.emg.shape[1]]
    if first.rate and quality.is_envelope(quality.pieces(alike), first.rate):
        notes.append("Read as an envelope, being smooth and never negative (else --signal raw).")
        return "envelope"
    return "raw"


def _finish(
    path: Path, contents: Contents, classes: tuple[str, ...], signal: Signal, seen: Counter[int]
) -> Recording:
    assert contents.rate is not None
    marks = contents.labels or Labels(np.full(len(contents.emg), UNLABELLED, np.int32), [])
    label = labels.recode(marks, classes)
    rep = contents.rep
    if rep is None:
        rep = labels.count_runs(label, seen)
        if rep.any():
            contents.notes.append("Repetitions are not marked: each run of a label counts as one.")
    elif (adopted := labels.adopt_pauses(label, rep)) is not None:
        rep = adopted
        contents.notes.append("Pauses have no repetition of their own and take their neighbour's.")
    return Recording(
        emg=contents.emg,
        rate=float(contents.rate),
        label=label,
        rep=rep.astype(np.int32, copy=False),
        classes=classes,
        channels=tuple(contents.channels),
        name=str(path),
        signal=signal,
        synthetic=contents.synthetic,
        subject=contents.subject,
        session=contents.session,
        source=contents.source,
        format=contents.format,
        notes=tuple(contents.notes),
        warnings=tuple(contents.warnings),
    )
