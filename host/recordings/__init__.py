"""Recordings: read from the files that people have, checked, and saved."""

from host.recordings.formats.numpy_files import save_npz
from host.recordings.labels import align
from host.recordings.loading import load, match_channels, reading_notes, require_alike
from host.recordings.recording import Recording

__all__ = [
    "Recording",
    "align",
    "load",
    "match_channels",
    "reading_notes",
    "require_alike",
    "save_npz",
]
