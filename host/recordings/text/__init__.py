"""Text tables, as amplifiers, serial monitors and spreadsheets save them."""

from contextlib import closing
from itertools import chain
from pathlib import Path

from host.recordings import columns
from host.recordings.contents import Contents, Remarks
from host.recordings.text import decoding, devices
from host.recordings.text.layout import find_layout
from host.recordings.text.rows import TableReader
from host.settings.data import DataSettings

# Above this size, fractions are kept in single precision: finer than any converter's steps.
_LARGE_BYTES = 64 << 20


def read(path: Path, settings: DataSettings) -> Contents:
    remarks = Remarks()
    encoding = decoding.choose_encoding(path, settings.encoding, remarks)
    with closing(decoding.batches_of_lines(path, encoding)) as batches:
        head = next(batches, [])
        layout = find_layout(head, settings.decimal, remarks)
        devices.recognise(layout, remarks)
        reader = TableReader(layout, settings, compact=path.stat().st_size > _LARGE_BYTES)
        table = reader.read(chain([head[layout.start :]], batches), remarks)
    contents = columns.interpret(layout.format, table, settings, layout.rate)
    contents.notes[:0] = remarks.notes
    contents.warnings[:0] = remarks.warnings
    if not settings.unlabelled:
        devices.unmark_pauses(layout, contents)
    return contents
