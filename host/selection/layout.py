"""Where an array's channels lie."""

import math

import numpy as np
from numpy.typing import NDArray

from host.errors import InputError

DEFAULT_COLUMNS = 16


def grid_places(channels: int, columns: int | None = None) -> NDArray[np.intp]:
    """(rows, columns) of channel indices, numbered along the rows, then -1 to fill the last."""
    if columns and columns > channels:
        raise InputError(f"--per-row is {columns}, and there are only {channels} channels.")
    columns = columns or min(channels, DEFAULT_COLUMNS)
    places = np.arange(math.ceil(channels / columns) * columns)
    return np.where(places < channels, places, -1).reshape(-1, columns)
