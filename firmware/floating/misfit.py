"""Names a channel that no longer fits the others."""

from ulab import numpy as np

from firmware.model import hold, layout

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.floating.memory import Memory, Run

_APART, _FAR_APART = 329 / 256, 363 / 256


def check(
    memory: "Memory",
    result: int,
    channels: int,
    levels: int,
    slopes: int,
    floor: int,
    drop: int,
    limits: int,
    correlations: int,
    listed: int,
    count: int,
    rate: int,
    means: int,
    scratch: int,
    failing: int,
    top: int,
    state: int,
) -> "Run":
    words, kept = memory.words, memory.view(state, 2 * channels)

    def couplings() -> "list[float]":
        sums = [0.0] * channels
        if count:
            mean = memory.view(means, count)
            mean[:] = mean + np.floor((memory.view(correlations, count) - mean) * (rate / 256))
            for pair, size in enumerate(abs(mean)):
                sums[words[listed + pair] & 255] += size
                sums[words[listed + pair] >> 8] += size
        return sums

    def run() -> None:
        level = memory.view(levels, channels) + floor
        pitches = np.minimum(np.floor((memory.view(slopes, channels) + floor) / level * 256), 1023)
        coupling, word = couplings(), words[result + layout.HOLD]
        later = hold.MISFIT | hold.UNFAMILIAR | hold.WANTS_ROUND
        word = word & ~later if word & hold.HELD else 0
        guarded = hold.named(word)
        for channel in range(0 if word and not guarded else channels):
            if channel in guarded:
                continue
            faintest, loud, high, shrill, least = memory.column(limits + 5 * channel, 5)
            pitch, heard = pitches[channel], level[channel] > loud
            others = (np.sum(pitches) - pitch) / (channels - 1)
            odd = pitch > max(high, others * _APART) or coupling[channel] < least
            odd = (heard and odd) or level[channel] < faintest
            kept[channel] = evidence = min(max(kept[channel] + (2 if odd else -1), 0), top)
            if evidence >= failing or not evidence:
                kept[channels + channel] = evidence > 0
            if kept[channels + channel] or (heard and pitch > max(shrill, others * _FAR_APART)):
                word = hold.naming(word | hold.MISFIT, channel)
        words[result + layout.HOLD] = word

    return run
