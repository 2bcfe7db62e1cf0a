"""Fewer windows that say the same, since neighbouring ones overlap."""

from typing import Any

import numpy as np
from numpy.typing import NDArray


def thinned(
    labels: NDArray[Any], most: int, *, balanced: bool = False, least: int = 1
) -> NDArray[np.int64]:
    """About `most` rows, in order and evenly spaced within each class.

    Classes keep their shares, or if `balanced` get equal ones. None is cut below `least`.
    """
    if len(labels) <= most:
        return np.arange(len(labels))
    classes, kept = np.unique(labels), []
    spare = max(0, most - len(classes))
    for label in classes:
        rows = np.flatnonzero(labels == label)
        share = most // len(classes) if balanced else 1 + len(rows) * spare // len(labels)
        count = min(max(share, least), len(rows))
        kept.append(rows[np.linspace(0, len(rows) - 1, count).astype(int)])
    return np.sort(np.concatenate(kept))
