"""What a discriminant learns from beside its labelled windows: phases, and other efforts."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from host.models.layer import Floats
from host.models.states import GENTLE, HOLD
from host.models.thinning import thinned
from host.settings.decision import still_classes
from host.settings.model import ModelSettings
from host.training.design.efforts import Scaled, scaled_holds
from host.training.design.phases import Phases, find_phases
from host.training.design.streams import Stream
from host.training.examples import Examples, Integers

_SCALED_WEIGHT = 0.15  # of a made-up window, beside a real one
_MOST_WINDOWS, _FEW_WINDOWS = 12_000, 100  # in all, and of a state. More would only take memory

OtherEfforts = Callable[[Examples], Examples | None]  # see `Lessons.at_other_efforts`
_Part = tuple[Floats, Integers, Integers, Floats]


@dataclass(frozen=True)
class Lessons:
    """Each fold takes its part."""

    streams: Sequence[Stream]
    phases: Sequence[Phases]
    scaled: Sequence[Scaled]
    rest: int | None

    @classmethod
    def of(
        cls,
        streams: Sequence[Stream],
        examples: Examples,
        rest: int | None,
        settings: ModelSettings,
        test_reps: Sequence[int],
    ) -> "Lessons":
        phases = find_phases(streams, examples, rest, settings.labelling)
        for stream, (labels, _) in zip(streams, phases, strict=True):
            set_aside = np.isin(stream.recording.rep[stream.windows.ends - 1], test_reps)
            labels[set_aside | ~stream.among(examples)] = -1
        if rest is None:
            return cls(streams, phases, [], rest)
        still = still_classes(examples.classes, rest)
        scaled = list(scaled_holds(examples.front_end, streams, phases, still, rest))
        return cls(streams, phases, scaled, rest)

    def windows(self, examples: Examples, gentle: bool) -> Iterator[_Part]:
        """Features, labels, phases and weights of those that go with `examples`, in parts."""
        taken = [stream.among(examples) for stream in self.streams]
        share = _MOST_WINDOWS / sum(own.sum() for own in taken)
        for stream, (labels, phase), own in zip(self.streams, self.phases, taken, strict=True):
            rows = np.flatnonzero(own & (labels >= 0))
            kinds = (labels * (GENTLE + 1) + phase)[rows]
            kept = thinned(kinds, round(share * len(rows)), least=_FEW_WINDOWS)
            rows, kind = rows[kept], kinds[kept]
            weights = np.bincount(kinds)[kind] / np.bincount(kind)[kind]
            yield stream.windows.recent[rows], labels[rows], phase[rows], weights
        if len(made := examples.subset(examples.made_up)):
            held = np.full(len(made), HOLD)
            yield made.features, made.labels, held, np.full(len(made), _SCALED_WEIGHT)
        for part in self.scaled:
            if taken[part.stream][part.window] and (gentle or part.gain > 1):
                weights = np.full(len(part.windows.ends), _SCALED_WEIGHT * part.stands_for)
                phase = np.full(len(weights), GENTLE if part.gain < 1 else HOLD)
                yield part.windows.recent, np.full(len(weights), part.label), phase, weights

    def at_other_efforts(self, examples: Examples) -> Examples | None:
        """The gestures among `examples`, made more gently and more firmly."""
        taken = [stream.among(examples) for stream in self.streams]
        parts = [part for part in self.scaled if taken[part.stream][part.window]]
        if not parts:
            return None
        labels = np.concatenate([np.full(len(part.windows.ends), part.label) for part in parts])
        features = np.concatenate([part.windows.features for part in parts])
        return replace(examples.subset(np.zeros_like(labels)), features=features, labels=labels)
