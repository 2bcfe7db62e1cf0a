"""Which few electrodes of an array tell the gestures apart."""

from host.selection.array import ElectrodeArray
from host.selection.monte_carlo import Choice

__all__ = ["Choice", "ElectrodeArray"]
