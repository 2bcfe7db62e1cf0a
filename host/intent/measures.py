"""What a wearer sees of a stream of decisions. docs/learning.md defines the measures."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from host.recordings.recording import stretches

Integers = NDArray[np.int64]

SETTLED_SECONDS = 1.5  # after a prompt begins or ends, the arm has had time to follow it
JOINED_SETTLED_SECONDS = 1.0


class Decided(NamedTuple):
    """One stream. Labels and decisions number the same classes, and -1 is none."""

    label: NDArray[Any]  # the prompt at each sample
    rate: float
    sample: Integers  # how many samples had been taken at each decision
    decision: Integers


class Episode(NamedTuple):
    """One contraction, from its prompt until the arm has had time to relax."""

    wrong_ms: float
    right: int  # of the `settled` decisions
    settled: int
    delay_ms: float  # infinite if the gesture was never commanded
    alone: bool  # no other gesture is prompted within it, or just before


@dataclass(frozen=True)
class Felt:
    """Shares are fractions. A measure that the labels do not allow is None."""

    slips: float | None = None
    wrong_ms: float | None = None
    held: float | None = None
    delay_ms: float | None = None
    right: float | None = None
    wrong: float | None = None
    moves: float | None = None
    contractions: int = 0
    joined: bool = False  # gestures follow each other with no rest, so slips mean little

    def to_dict(self) -> dict[str, Any]:
        """For JSON, which has no infinity."""
        return {name: None if value == np.inf else value for name, value in vars(self).items()}

    @classmethod
    def from_dict(cls, summary: Mapping[str, Any]) -> "Felt":
        """Other keys are ignored."""
        found = cls(**{name: summary[name] for name in vars(cls()) if name in summary})
        never = found.contractions and found.delay_ms is None
        return replace(found, delay_ms=np.inf) if never else found

    def __str__(self) -> str:
        whole = ("slips", "held", "delay_ms") if self.contractions else ("moves",)
        names = ("right", "wrong") if self.joined else whole
        known = [name for name in names if getattr(self, name) is not None]
        if self.delay_ms == np.inf and not self.joined:
            return ", ".join([*map(self._phrase, known[:-1]), "most gestures never commanded"])
        return ", ".join(map(self._phrase, known))

    def _phrase(self, name: str) -> str:
        return _PHRASES[name].format(getattr(self, name))


_PHRASES = {
    "slips": "slips in {:.1%} of contractions",
    "held": "held {:.1%} of the time",
    "delay_ms": "delay {:.0f} ms from the prompt",
    "right": "the gesture meant {:.1%} of the time",
    "wrong": "another movement {:.1%}",
    "moves": "the hand moves {:.1%} of the time",
}


def felt(streams: Iterable[Decided], still: Collection[int]) -> Felt:
    """One person's measures. `still` holds the classes that move nothing, such as rest."""
    streams = [stream for stream in streams if len(stream.sample)]
    if not streams:
        return Felt()
    found = [episode for stream in streams for episode in episodes(stream, still)]
    meant, decided = np.concatenate([settled(stream) for stream in streams], axis=1)
    moving = movements(decided, still)
    shares = {
        "right": _mean((decided == meant)[movements(meant, still)]),
        "wrong": _mean(moving & (decided != meant)),
        "moves": _mean(moving),
    }
    if not found:
        return Felt(right=shares["right"], wrong=shares["wrong"], moves=shares["moves"])
    wrong_ms, right, decisions, delay_ms, alone = np.array(found).T
    return Felt(
        slips=_mean(wrong_ms > 0),
        wrong_ms=_mean(wrong_ms),
        held=float(right.sum() / decisions.sum()) if decisions.any() else None,
        delay_ms=float(np.median(delay_ms)),
        contractions=len(found),
        joined=bool(alone.mean() < 0.5),
        **shares,
    )


def movements(classes: NDArray[Any], still: Collection[int]) -> NDArray[np.bool_]:
    return (classes >= 0) & ~np.isin(classes, list(still))


def episodes(stream: Decided, still: Collection[int]) -> Iterator[Episode]:
    label, rate, sample, decision = stream
    after, moving = round(SETTLED_SECONDS * rate), movements(decision, still)
    step_ms = 1000 * float(np.median(np.diff(sample)) if len(sample) > 1 else sample[0]) / rate
    prompted = movements(label, still)
    for start, stop in stretches(label):
        first, steady, end, last = np.searchsorted(
            sample, [start, start + after, stop, stop + after]
        )
        if not prompted[start] or first == last:
            continue
        right = decision[first:last] == label[start]
        held = decision[steady:end] == label[start]
        near = slice(max(0, start - 1), stop + after)
        yield Episode(
            wrong_ms=step_ms * int((moving[first:last] & ~right).sum()),
            right=int(held.sum()),
            settled=len(held),
            delay_ms=1000 * (sample[first + right.argmax()] - start) / rate
            if right.any()
            else np.inf,
            alone=not (prompted[near] & (label[near] != label[start])).any(),
        )


def is_settled(stream: Decided) -> NDArray[np.bool_]:
    """Which decisions have a label, and come a second or more after it last changed."""
    starts = np.array([start for start, _ in stretches(stream.label)])
    since = stream.sample - starts[np.searchsorted(starts, stream.sample) - 1]
    return (since >= JOINED_SETTLED_SECONDS * stream.rate) & (stream.label[stream.sample - 1] >= 0)


def settled(stream: Decided) -> Integers:
    """(2, decisions): the label and the decision, where the label has settled."""
    return np.stack([stream.label[stream.sample - 1], stream.decision])[:, is_settled(stream)]


def _mean(values: NDArray[Any]) -> float | None:
    return float(values.mean()) if len(values) else None
