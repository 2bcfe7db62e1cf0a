"""Text tables, as amplifiers, serial monitors and spreadsheets save them."""

from collections.abc import Iterator
from contextlib import closing
from itertools import chain
from pathlib import Path

from msgspec.structs import replace

from host.recordings import columns
from host.recordings.column_values import run_together
from host.recordings.contents import Contents, Remarks
from host.recordings.text import decoding, devices, headings, long_lines, spread_samples
from host.recordings.text.dialect import find_layout
from host.recordings.text.rows import TableReader
from host.settings.data import DataSettings

# Above this size, fractions are kept in single precision: finer than any converter's steps.
_LARGE_BYTES = 64 << 20


def read(path: Path, settings: DataSettings) -> Contents:
    remarks = Remarks()
    encoding = decoding.choose_encoding(path, settings.encoding, remarks)
    if long_lines.matches(path, encoding, settings):
        contents = long_lines.read(path, encoding, settings)
    else:
        contents = _read_table(path, encoding, settings, remarks)
    contents.notes[:0] = remarks.notes
    contents.warnings[:0] = remarks.warnings
    return contents


def _read_table(path: Path, encoding: str, settings: DataSettings, remarks: Remarks) -> Contents:
    with closing(decoding.batches_of_lines(path, encoding)) as lines:
        head = next(lines, [])
        batches: Iterator[list[str]] = chain([head], lines)
        heading = headings.find(head)
        cycle = None if heading else spread_samples.find(head)
        stated = devices.stated_rate(head[:20]) if cycle else None
        if heading:
            batches = headings.without(heading, batches, remarks)
        elif cycle:
            batches = spread_samples.as_rows(cycle, batches, remarks)
        head = next(batches)
        layout = find_layout(head, settings.decimal, Remarks() if cycle else remarks)
        devices.recognise(layout, remarks)
        if heading:
            heading.apply(layout)
        compact = path.stat().st_size > _LARGE_BYTES
        reader = TableReader(layout, replace(settings, decimal=".") if cycle else settings, compact)
        table = reader.read(chain([head[layout.start :]], batches), remarks)
    contents = columns.interpret(layout.format, table, settings, layout.rate or stated)
    if not settings.unlabelled:
        devices.unmark_pauses(layout, contents)
    if merged := run_together(contents.emg):
        count, row, channel, span = merged
        contents.warnings.append(
            f"{count} value(s) look like two numbers run together, as when a serial line drops a "
            f"separator: first {contents.emg[row, channel]} in {contents.channels[channel]} at "
            f"sample {row + 1}, among counts under {span}. Delete those lines."
        )
    return contents
