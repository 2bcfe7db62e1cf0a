"""BrainFlow saves no header: a packet counter, the channels, other sensors, time and a marker."""

import numpy as np

from host.recordings import column_values, timing
from host.recordings.column_names import Role
from host.recordings.table import Column

# By a board's number of rows, how many are EMG: Ganglion, Cyton, with Daisy, Ganglion on Wi-Fi.
_CHANNELS = {15: 4, 24: 8, 32: 16, 25: 4}
_RATES = (125, 200, 250, 500, 1000, 1600, 2000)
_NARROWEST = 4


def recognise(table: list[Column]) -> bool:
    """Give the columns their roles, if they have this layout."""
    if len(table) < _NARROWEST or any(c.role or not c.numeric for c in table):
        return False
    counter, *sensors, time, marker = table
    if not all(column.name.isdecimal() or not column.name for column in table):
        return False
    stamps = time.values
    if len(stamps) < 9 or not 1e9 < stamps[0] < stamps[-1] < 4e9:
        return False
    if not (timing.looks_like_counter(counter.values) or timing.looks_like_time(counter.values)):
        return False
    # Of other boards, the channels end where the first empty or slower row begins.
    slow = (n for n, c in enumerate(sensors) if n and column_values.changes(c.values) < 0.3)
    count = _CHANNELS.get(len(table)) or next(slow, len(sensors))
    # Stamps are made as packets reach the computer, so they only point to the board's rate.
    measured = (len(stamps) - 1) / float(stamps[-1] - stamps[0])
    rate = next((float(rate) for rate in _RATES if abs(measured / rate - 1) < 0.03), None)
    for index, column in enumerate(sensors):
        column.role, column.rate = (Role.EMG, rate) if index < count else (Role.OTHER, None)
    counter.role, time.role, time.unit = Role.COUNTER, Role.TIME, "s"
    if np.mean(marker.values != 0) < 0.01:
        marker.role = Role.OTHER
    return True
