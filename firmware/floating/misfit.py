"""Names a channel that no longer fits the others."""

from firmware.model import hold, layout

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.floating.memory import Memory, Run

_APART, _FAR_APART = 329, 363  # Q8
_LATER = hold.MISFIT | hold.UNFAMILIAR | hold.WANTS_ROUND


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
    words, fresh = memory.words, memory.cells(correlations if count else levels, count)
    heights, lengths = memory.cells(levels, channels), memory.cells(slopes, channels)
    sizes, pitches, couplings = [0] * channels, [0] * channels, [0] * channels

    def measure() -> None:
        for channel in range(channels):
            sizes[channel] = size = int(heights[channel]) + floor
            slope = int(lengths[channel]) + floor >> drop
            pitches[channel] = min((slope << 8) // (size >> drop), 1023)
            couplings[channel] = 0
        for pair in range(count):
            mean, both = words[means + pair], words[listed + pair]
            words[means + pair] = mean = mean + ((int(fresh[pair]) - mean) * rate >> 8)
            if mean < 0:
                mean = -mean
            couplings[both & 255] += mean
            couplings[both >> 8] += mean

    def run() -> None:
        measure()
        word, total = words[result + layout.HOLD], sum(pitches)
        word = word & ~_LATER if word & hold.HELD else 0
        guarded = hold.named(word) if word else []
        for channel in range(0 if word and not guarded else channels):
            if channel in guarded:
                continue
            limit, pitch, kept = limits + 5 * channel, pitches[channel], state + channel
            odd, at_once = sizes[channel] < words[limit], False
            if sizes[channel] > words[limit + 1]:
                if pitch > words[limit + 2]:
                    own, others = pitch * (channels - 1) << 8, total - pitch
                    odd = odd or own > others * _APART
                    at_once = pitch > words[limit + 3] and own > others * _FAR_APART
                odd = odd or couplings[channel] < words[limit + 4]
            if odd or words[kept]:
                words[kept] = evidence = min(words[kept] + (2 if odd else -1), top)
                if evidence >= failing or not evidence:
                    words[kept + channels] = evidence > 0
                if at_once or words[kept + channels]:
                    word = hold.naming(word | hold.MISFIT, channel)
        words[result + layout.HOLD] = word

    return run
