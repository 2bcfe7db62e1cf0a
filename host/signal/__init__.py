"""From samples to features, in floating point, along the same road that the board takes."""

from host.signal.extraction import Windows, extract
from host.signal.front_end import FrontEnd, Section

__all__ = ["FrontEnd", "Section", "Windows", "extract"]
