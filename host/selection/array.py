"""Every electrode's own features, computed once for all the subsets that a search tries."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from msgspec import structs
from numpy.typing import NDArray

from host.errors import InputError
from host.models.search.folds import inner_folds, thinned
from host.recordings import Recording
from host.selection.monte_carlo import TRIALS, Choice, choose
from host.selection.scoring import SubsetScorer
from host.signal import FrontEnd
from host.signal.features import AR_ORDER, FEATURES
from host.training import collect_examples

FOLDS = 5
MOST_WINDOWS = 1500
# Values per electrode, by formula. Correlations belong to pairs, so the search goes without them.
_WIDTHS = {"sum": 1, "power": 1, "share": 1, "autoregression": AR_ORDER}


class ElectrodeArray:
    """Has the same windows, in the same order, as `collect_examples` gives for these arguments."""

    def __init__(
        self, front_end: FrontEnd, recordings: Sequence[Recording], labelling: str = "inside"
    ) -> None:
        own = tuple(name for name in front_end.features if FEATURES[name].formula in _WIDTHS)
        self.features = own or ("log-mav",)
        self.channels = front_end.channels
        separate = structs.replace(front_end, features=self.features, frames=1)
        examples = collect_examples(separate, recordings, labelling)
        self.labels, self.groups = examples.labels, examples.groups

        kinds = [FEATURES[name] for name in self.features]
        edges = np.cumsum([0, *(_WIDTHS[kind.formula] for kind in kinds)]).tolist()
        columns = np.hsplit(examples.features, np.multiply(edges[1:-1], len(self.channels)))
        shape = len(examples), len(self.channels), -1
        self._table = np.concatenate([part.reshape(shape) for part in columns], axis=2)
        shares = [
            (at, kind) for at, kind in zip(edges, kinds, strict=False) if kind.formula == "share"
        ]
        self._shares = tuple(at for at, kind in shares if not kind.log)
        self._log_shares = tuple(at for at, kind in shares if kind.log)

    def scorer(self, rows: NDArray[Any], seed: int = 0) -> SubsetScorer:
        """Sees the windows at `rows` and no others."""
        rows = rows[thinned(self.labels[rows], MOST_WINDOWS)]
        labels = self.labels[rows]
        folds = inner_folds(labels, self.groups[rows], FOLDS, seed)
        if len(np.unique(labels[folds >= 0])) < 2:
            raise InputError(
                "Choosing electrodes needs two classes with two windows or more each. "
                "Record more, or shorten --window."
            )
        return SubsetScorer(self._table[rows], labels, folds, self._shares, self._log_shares)

    def choose(self, rows: NDArray[Any], count: int, trials: int = TRIALS, seed: int = 0) -> Choice:
        """The choice is given as columns of the recordings."""
        if count > len(self.channels):
            raise InputError(
                f"--electrodes asks for {count}, and there are only {len(self.channels)} channels."
            )
        choice = choose(self.scorer(rows, seed), count, trials, seed)
        return replace(choice, electrodes=tuple(self.channels[at] for at in choice.electrodes))
