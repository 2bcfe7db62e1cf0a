"""Change a recording's rate without aliasing."""

from dataclasses import replace
from fractions import Fraction

import numpy as np

from host.errors import InputError
from host.recordings import limits
from host.recordings.recording import Recording


def resample(recording: Recording, rate: float) -> Recording:
    """Polyphase resampling. Counts stay counts, and labels go to the nearest sample."""
    from scipy.signal import resample_poly

    if rate == recording.rate:
        return recording
    ratio = Fraction(rate / recording.rate).limit_denominator(2000)
    length = -(-recording.samples * ratio.numerator // ratio.denominator)
    source = recording.emg
    if ratio == 0 or length * source[0].nbytes > limits.UNPACKED_BYTES:
        raise InputError(
            f"{recording.name}: {recording.rate:g} Hz is too far from --resample {rate:g}."
        )
    emg = np.empty((length, source.shape[1]), source.dtype)
    for channel, values in enumerate(source.T):
        # The filter's phases differ slightly in gain, which would turn an offset into a tone.
        offset = values.mean(dtype=np.float64)
        changed = offset + resample_poly(
            values - offset, ratio.numerator, ratio.denominator, padtype="edge"
        )
        if recording.signal == "envelope":
            changed = np.maximum(changed, values.min())
        if source.dtype.kind != "f":
            extent = np.iinfo(source.dtype)
            changed = np.clip(np.rint(changed), extent.min, extent.max)
        emg[:, channel] = changed
    nearest = np.rint(np.arange(length) / float(ratio)).astype(int).clip(max=len(source) - 1)
    note = f"Resampled from {recording.rate:g} Hz to {rate:g} Hz, with an anti-aliasing filter."
    return replace(
        recording,
        emg=emg,
        rate=rate,
        label=recording.label[nearest],
        rep=recording.rep[nearest],
        notes=(*recording.notes, note),
    )
