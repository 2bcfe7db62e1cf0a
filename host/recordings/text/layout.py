"""Work out from a file's first lines its separator, its header, and where the samples start."""

import re
from collections import Counter
from dataclasses import dataclass, field
from enum import Enum
from functools import lru_cache
from itertools import islice, pairwise
from statistics import mean, median

from host.recordings import limits
from host.recordings.column_names import Role, is_unit, is_volts, role_of
from host.recordings.contents import Remarks, Unreadable
from host.recordings.text.cells import WHITESPACE, is_clock, is_comment, is_number, split

_SEPARATORS = {
    "\t": "tabs",
    ";": "semicolons",
    "|": "bars",
    ",": "commas",
    WHITESPACE: "spaces",
    ":": "colons",
}
_SAMPLE_CHARACTERS = 6000
_DIGIT = re.compile(r"\d")
_WHOLE_NUMBERS = re.compile(r"-?\d+([,;\t])-?\d+(?:\1-?\d+){2,}\s*")
# The Arduino IDE's serial monitor and plotter: "12:00:01.250 -> flexor:512,extensor:498".
MONITOR_STAMP = re.compile(r"^(\d\d:\d\d:\d\d\.\d+) -> ?")
_PLOTTER_NAME = re.compile(r">?([^\W\d]\w{0,30}(?: \w{1,20}){0,2}) ?[:=] *")
# A row as Python prints it, [1, 2] or b'1,2\r\n', or pasted whole into one spreadsheet cell.
_WRAPPED = re.compile(
    r"""\s*(?:[\[(<]([^\[\]()<>]*)[\])>]|b?'([^'\\]*)(?:\\[rn])*'|"([^"]*)")\s*"""
)
_END_COMMENT = re.compile(
    r"(?<=[\d,;\t|])\s*(?:#(?!N/[AV]|[A-Z/0]+[!?]|[\d#])|//).*|\s+(?:#|//)\s.*"
)
_OPENING_ROWS = 8


class Kind(Enum):
    NUMBER = "number"
    CLOCK = "clock"
    TEXT = "text"
    EMPTY = "empty in most rows"


@dataclass
class Layout:
    """`preamble` is every line above the samples; `above` holds those above the header, split."""

    separator: str
    serial_stamps: bool = False
    plotter_names: bool = False
    wrapped: bool = False
    start: int = 0
    kinds: list[Kind] = field(default_factory=list)
    names: list[str] = field(default_factory=list)
    units: list[str] = field(default_factory=list)
    roles: dict[int, Role] = field(default_factory=dict)
    rates: dict[int, float] = field(default_factory=dict)
    preamble: list[str] = field(default_factory=list)
    above: list[list[str]] = field(default_factory=list)
    format: str = "text table"
    rate: float | None = None
    ends_at_blank: bool = False
    ragged: bool = False
    optional: set[int] = field(default_factory=set)  # columns that may end early

    def unwrap(self, line: str) -> str:
        found = _WRAPPED.fullmatch(line) if self.wrapped else None
        return "".join(found.groups("")) if found else line

    def cells(self, line: str) -> list[str]:
        """A line's cells, without the empty ones at its end."""
        if ("#" in line or "//" in line) and '"' not in line and is_number(line.lstrip("- ")[:1]):
            line = _END_COMMENT.sub("", line)
        line = self.unwrap(line)
        if self.serial_stamps:
            line = MONITOR_STAMP.sub(lambda found: found[1] + self.separator, line)
        if self.plotter_names:
            line = _PLOTTER_NAME.sub("", line)
        cells = split(line, self.separator)
        while cells and not cells[-1].strip():
            cells.pop()
        return cells


def find_layout(lines: list[str], decimal: str | None, remarks: Remarks) -> Layout:
    sample = _sample(lines)
    plain = None if decimal == "," else _whole_numbers(sample)
    layout = plain or _dialect(sample, decimal)
    rows = [layout.cells(line) for line in sample]
    layout.kinds = layout.kinds or _kinds(rows)
    while layout.separator == WHITESPACE and layout.kinds[-2:] == [Kind.TEXT, Kind.EMPTY]:
        layout.kinds.pop()  # the second word of some labels
    if not plain:
        _add_columns_that_end_early(layout, lines, rows)
    _locate_header(layout, lines, remarks)
    if layout.separator == "," and not layout.plotter_names:
        _refuse_split_numbers(layout, rows, remarks)
    if layout.separator == "," and not (decimal or plain) and _may_be_decimal_commas(rows):
        _settle_commas(layout, rows, lines, remarks)
    if layout.plotter_names and not any(layout.names):
        names = _PLOTTER_NAME.findall(lines[layout.start])
        names = ["time", *names] if layout.serial_stamps else names
        if len(names) == len(layout.kinds):
            layout.names = names
    width = len(layout.kinds)
    layout.names += [""] * (width - len(layout.names))
    layout.units += [""] * (width - len(layout.units))
    how = f"separated by {_SEPARATORS[layout.separator]}" if width > 1 else "in one column"
    remarks.notes.append(f"Values {how}, from line {layout.start + 1}.")
    return layout


def _sample(lines: list[str]) -> list[str]:
    """Some lines from all over, since the first may all be header."""
    for stride in (len(lines) // 61 or 1, 1):
        filled = [line for line in lines[::stride] if _DIGIT.search(line) and not is_comment(line)]
        if len(filled) >= 55:
            break
    if not filled:
        raise Unreadable("it holds no numbers. Is it a recording?")
    count = max(12, min(60, _SAMPLE_CHARACTERS // len(filled[-1])))
    sample = filled[:: max(1, len(filled) // count)]
    limits.check_channels(len(re.findall(r"[^,;|\s]+", min(sample, key=len))) // 2)
    return [line[: 64 * limits.CHANNELS] for line in sample]


def _whole_numbers(sample: list[str]) -> Layout | None:
    """The commonest table, which needs no weighing of dialects. Folders hold hundreds of them."""
    shapes = set()
    for line in sample:
        if not (found := _WHOLE_NUMBERS.fullmatch(line)):
            return None
        shapes.add((found[1], line.strip().count(found[1]) + 1))
    mark, width = shapes.pop()
    limits.check_channels(width)
    return None if shapes else Layout(mark, kinds=[Kind.NUMBER] * width)


def _dialect(sample: list[str], decimal: str | None) -> Layout:
    """The separator under which the most digits end up in well-formed cells."""
    stamped = sum(bool(MONITOR_STAMP.match(line)) for line in sample) > len(sample) / 2
    wrapped = sum(bool(_WRAPPED.fullmatch(line)) for line in sample) > len(sample) / 2
    prefixes = (_PLOTTER_NAME.match(MONITOR_STAMP.sub("", line)) for line in sample)
    named = max(Counter(found[1] for found in prefixes if found).values(), default=0)

    def score(layout: Layout) -> tuple[float, float]:
        shares, parts = [], []
        for line in sample:
            good = [cell for cell in layout.cells(line) if is_clock(cell) or is_number(cell)]
            shares.append(_digits("".join(good)) / max(1, _digits("".join(layout.cells(line)))))
            parts.append(len(good))
        # In "512 498" and "512,498" the mark more likely parts two channels than one number.
        joins = decimal == "," and layout.separator == ","
        return mean(sorted(shares)[len(shares) // 4 :]), median(parts) * (-1 if joins else 1)

    plotter = (True, False) if named > 0.7 * len(sample) else (False,)
    layouts = [Layout(mark, stamped, names, wrapped) for names in plotter for mark in _SEPARATORS]
    scores = [score(layout) for layout in layouts]
    enough = 0.9 * max(share for share, _ in scores)
    close = [index for index, (share, _) in enumerate(scores) if share >= enough]
    # Colons part clock times too, so they separate columns only if nothing else does.
    close = [index for index in close if layouts[index].separator != ":"] or close
    return layouts[max(close, key=lambda index: scores[index][1])]


def _digits(text: str) -> int:
    return len(_DIGIT.findall(text))


@lru_cache(maxsize=4096)
def _kind(cell: str) -> Kind:
    if not cell.strip():
        return Kind.EMPTY
    return Kind.NUMBER if is_number(cell) else Kind.CLOCK if is_clock(cell) else Kind.TEXT


def _kinds(rows: list[list[str]]) -> list[Kind]:
    """What each column mostly holds, judged on the rows that are mostly numbers."""
    typed = [[_kind(cell) for cell in row] for row in rows]
    counts = Counter(row.count(Kind.NUMBER) for row in typed if Kind.NUMBER in row)
    if not counts:
        raise Unreadable("no table of numbers was found in it. Is it a recording?")
    usual = max(counts, key=lambda count: (counts[count], count))
    typed = [row for row in typed if row.count(Kind.NUMBER) > usual / 2]
    widths = sorted(map(len, typed))
    width = widths[len(widths) * 3 // 4]
    limits.check_channels(width)
    kinds = []
    for index in range(width):
        seen = Counter(row[index] for row in typed if index < len(row))
        del seen[Kind.EMPTY]
        kind = max(Kind, key=lambda kind: seen[kind])
        kinds.append(kind if seen.total() >= len(typed) / 2 else Kind.EMPTY)
    if Kind.NUMBER not in kinds:
        raise Unreadable("no column of it holds mostly numbers. Is it a recording?")
    return kinds


def _add_columns_that_end_early(layout: Layout, lines: list[str], rows: list[list[str]]) -> None:
    """A slower sensor fills only the first rows, so most of the file knows nothing of it."""

    def numbers(row: list[str]) -> set[int]:
        return {index for index, cell in enumerate(row) if _kind(cell) is Kind.NUMBER}

    usual = {index for index, kind in enumerate(layout.kinds) if kind is Kind.NUMBER}
    opening = (numbers(layout.cells(line)) for line in lines[:200] if not is_comment(line))
    first = list(islice((row for row in opening if row >= usual), 1, _OPENING_ROWS + 1))
    if len(first) < _OPENING_ROWS:
        return
    later = [row for row in map(numbers, rows) if row >= usual]
    for index in sorted(set.intersection(*first) - usual):
        filled = [index in row for row in later]
        if filled == sorted(filled, reverse=True) and index < limits.CHANNELS:
            layout.kinds += [Kind.EMPTY] * (index + 1 - len(layout.kinds))
            if layout.kinds[index] is Kind.EMPTY:
                layout.kinds[index] = Kind.NUMBER
                layout.optional.add(index)


def _is_sample(cells: list[str], kinds: list[Kind]) -> bool:
    pairs = [(_kind(cell), kind) for cell, kind in zip(cells, kinds, strict=False)]
    found = [own for own, kind in pairs if kind is Kind.NUMBER]
    return found.count(Kind.NUMBER) > kinds.count(Kind.NUMBER) / 2


def _is_numbered_header(cells: list[str], following: list[str]) -> bool:
    """pandas names columns 0, 1, 2, and people 1, 2, 3, often beside 'time' or 'label'."""
    numbers = [cell.strip() for cell in cells if is_number(cell)]
    counting = any(numbers == [str(n + first) for n in range(len(numbers))] for first in (0, 1))
    if not counting or cells == following:
        return False
    roles = [role_of(cell) for cell in cells if not is_number(cell)]
    return len(numbers) >= 4 or bool({Role.LABEL, Role.TIME, Role.REP} & set(roles))


def _locate_header(layout: Layout, lines: list[str], remarks: Remarks) -> None:
    rows: list[list[str]] = []
    samples: list[int] = []
    kinds = [Kind.EMPTY if n in layout.optional else kind for n, kind in enumerate(layout.kinds)]
    filled: list[int] = []
    for index, line in enumerate(lines):
        rows.append(layout.cells(line))
        if rows[-1]:
            filled.append(index)
            if not is_comment(line) and _is_sample(rows[-1], kinds):
                samples.append(index)
            if len(samples) >= 100 or (len(samples) >= 5 and samples[-5:] == filled[-5:]):
                break
    if not samples:
        raise Unreadable("its lines have no columns in common. Save it as a table.")
    for index, following in pairwise(samples[:3]):
        if _is_numbered_header(rows[index], rows[following]):
            samples.remove(index)
            break

    candidates = [index for index in filled if index < samples[-1] and index not in samples]
    header = _pick_header(layout, lines, candidates, samples)
    layout.start = next(index for index in samples if header is None or index > header)
    layout.preamble = lines[: layout.start]
    layout.above = [row for row in rows[: layout.start if header is None else header] if row]
    if header is not None:
        _take_names(layout, _names(layout, lines[header]), rows[layout.start], header, remarks)
        first, layout.start = layout.start, header + 1
        while layout.start < first and _take_units(layout, rows[layout.start]):
            layout.start += 1
    if skipped := [index for index in samples if index < layout.start]:
        remarks.warnings.append(
            f"Numbers above the header, from line {skipped[0] + 1}, are skipped."
        )


def _names(layout: Layout, line: str) -> list[str]:
    text = MONITOR_STAMP.sub("time" + layout.separator, layout.unwrap(line))
    if is_comment(text) and not re.match(r"#[,;\t]", text):
        text = text.lstrip("#%/ ")
    cells = [" ".join(cell.split()) for cell in split(text, layout.separator)]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _pick_header(
    layout: Layout, lines: list[str], candidates: list[int], samples: list[int]
) -> int | None:
    """The line whose cells say the most about the columns, and of equals the last."""
    width = len(layout.kinds)
    ranked: list[tuple[bool, bool, bool, bool, int]] = []
    for index in candidates[-500:]:
        names = _names(layout, lines[index])
        given = [name for name in names if name]
        if not given or len(names) > limits.CHANNELS:
            continue
        known = sum(role_of(name) is not Role.UNKNOWN for name in given if len(name) < 80)
        longer = len(names) > width and layout.separator != WHITESPACE and known > 0
        fits = (len(names) == width or longer) and len(given) > width / 2
        prose = bool(re.search(r"=|: *$|\.\.\.|!|[{}]|^[^:]*: ?[\d.]+ ?\w*$", given[0]))
        prose |= width == 1 and (len(given[0].split()) > 3 or is_comment(lines[index]))
        prose |= layout.separator == WHITESPACE and known <= len(given) / 2 and not fits
        units = all(map(is_unit, given)) and bool(ranked)
        clear = known > len(given) / 2 and (fits or len(given) > 1)
        clear |= len(given) > 2 and any(role_of(name[:80]) is Role.LABEL for name in given)
        if not prose and not units and (clear or (fits and index < samples[0])):
            whole, varied = fits or len(names) > width, len(set(given)) > 1
            ranked.append((whole, not _are_units(given), known > 0, varied, index))
    return max(ranked)[-1] if ranked else None


def _are_units(cells: list[str]) -> bool:
    """Status and marker columns have all manner of words there, so a few true units decide."""
    given = [cell for cell in cells if cell]
    bracketed = all(cell[0] in "([" for cell in given)
    volts = any(is_volts(cell) and len(cell) > 1 for cell in given)
    return bracketed or volts or sum(map(is_unit, given)) > len(given) / 2


def _take_names(
    layout: Layout, names: list[str], first: list[str], header: int, remarks: Remarks
) -> None:
    width = len(layout.kinds)
    if layout.separator == WHITESPACE:
        # "Time (s)" is one name, and "hand open" one label.
        names = (
            re.sub(r" (?=[(\[])", "\0", " ".join(names)).split(" ") if len(names) > width else names
        )
        names = [name.replace("\0", " ") for name in names]
        if set(layout.kinds[len(names) - 1 :]) == {Kind.TEXT}:
            del layout.kinds[len(names) :]
    surplus = layout.kinds[len(names) :]
    if (
        len(surplus) == 1
        and first[0].strip() in ("0", "1")
        and role_of(names[0]) is not Role.COUNTER
    ):
        names = ["row", *names]  # R leaves its row numbers without a name
    elif Kind.NUMBER in surplus and (width, len(names)) != (2, 1):
        remarks.warnings.append(
            f"Line {header + 1} names {len(names)} columns, but the rows below have {width}. "
            "Check what is taken as EMG, and choose with --columns."
        )
    layout.names = names
    if any(map(is_volts, names)) and _are_units(names):
        layout.units = [name or "-" for name in names] + ["-"] * (width - len(names))
    layout.kinds += [Kind.EMPTY] * (len(names) - len(layout.kinds))


def _take_units(layout: Layout, row: list[str]) -> bool:
    """Whether the row is blank, or gives the columns' units or rates."""
    cells = [cell.strip() for cell in row[: len(layout.kinds)]]
    rates = [re.fullmatch(r"(\d+(?:[.,]\d+)?) ?Hz", cell) for cell in cells]
    if cells and (cells == ["n/a"] or not _are_units(cells)):
        return False
    if any(rates):
        layout.rates = {n: float(rate[1].replace(",", ".")) for n, rate in enumerate(rates) if rate}
    elif not layout.units:
        layout.units = ["" if cell[:1].isdigit() else cell for cell in cells]
    return True


def _refuse_split_numbers(layout: Layout, rows: list[list[str]], remarks: Remarks) -> None:
    """Decimal commas between commas double the columns, and no reading of that is safe."""
    width = len(layout.kinds)
    text = "\n".join(map(",".join, rows))
    if not (layout.names or layout.preamble or re.search(r"-0,|,0\d", text)):
        return
    lines = [",".join(row) for row in rows if _is_sample(row, layout.kinds)]
    if width < 3 or not lines or any("." in line or ", " in line for line in lines):
        return
    above = [layout.cells(line) for line in layout.preamble if not is_comment(line)]
    named = len(layout.names or next((row for row in reversed(above) if row), []))
    fractions = min(len(re.findall(r"\d,\d+", line)) for line in lines)
    advice = "If its numbers have decimal commas, save it with semicolons between the columns."
    if named > 1 and 0 < width - named <= min(named, fractions):
        raise Unreadable(f"its header names {named} columns, but its rows have {width}. {advice}")
    if not layout.names and any(re.search(r"(^|,)-0,\d|,0\d", line) for line in lines):
        remarks.warnings.append(f"Every comma is read as the end of a column. {advice}")


def _may_be_decimal_commas(rows: list[list[str]]) -> bool:
    """Whether the lines are like '-0,25': two channels, or one with a decimal comma."""
    lines = [",".join(row) for row in rows if row and is_number(row[0])]
    return all(re.fullmatch(r"-?\d+(,\d+([eE][+-]?\d+)?)?", line) for line in lines) and any(
        "," in line for line in lines
    )


def _settle_commas(
    layout: Layout, rows: list[list[str]], lines: list[str], remarks: Remarks
) -> None:
    if len(layout.names) >= 2:
        return
    single = Layout(";", wrapped=layout.wrapped, kinds=[Kind.NUMBER])
    _locate_header(single, lines, Remarks())
    head = [layout.unwrap(line) for line in lines[layout.start :][:500]]
    telling = any(re.match(r"-0,|-?\d+,0\d", line) for line in head)
    if telling or (single.names and any(row[0].startswith("-") for row in rows if row)):
        vars(layout).update(vars(single))
    elif sum(bool(re.search(r",\d\d", line)) for line in head) < 100:
        # Among more, a tenth of all fractions would have begun with a zero.
        remarks.warnings.append(
            f"Lines like '{lines[layout.start][:30]}' are read as two columns. If that is one "
            "number, give --decimal , (and --decimal . if it is two)."
        )
