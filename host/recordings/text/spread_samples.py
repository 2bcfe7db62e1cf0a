"""Serial logs that print a sample over several lines, or with its units, made into rows."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import groupby, pairwise

from host.recordings.column_names import is_unit
from host.recordings.contents import Remarks, Unreadable, listed
from host.recordings.text.layout import MONITOR_STAMP

# The digits in A0 and in 'Sensor 2:' belong to the name.
_VALUE = re.compile(r"(?<![\w.])(?<![^\W\d]-)-?\d+(?:\.\d+)?(?:e[+-]?\d+)?(?![\d.]| ?[:=])")
_WORD = re.compile(r"[^\W\d]")
_WITHOUT_NUMBERS = str.maketrans("", "", "0123456789.,;-\t \n")  # far quicker than a search
_GLANCE = 400
_FEWEST_SAMPLES = 8

Shape = tuple[str, ...]  # the texts before, between and after a line's values


@dataclass
class Cycle:
    """The lines of one sample, in order. A blank line ends a sample whose lines look alike."""

    shapes: list[Shape]
    stamped: bool
    slower: list[Shape] = field(default_factory=list)

    def header(self) -> str:
        texts = [""]
        for shape in self.shapes:
            texts[-1:] = [f"{texts[-1]}\n{shape[0]}", *shape[1:]]
        names, units = [], [_unit(text) for text in texts[1:]]
        name = ""
        for text, before, unit in zip(texts, ["", *units], units, strict=False):
            own = " ".join(re.findall(r"[^\W_]+|\(\w+\)", text.lstrip().removeprefix(before)))
            name = own if own or "\n" in text else name  # 'acc: 1, 2, 3' names all three
            names.append(f"{name} ({unit})".strip() if unit else name)
        return "\t".join(["time"] * self.stamped + names) if any(names) else ""


def find(head: list[str]) -> Cycle | None:
    lines = head[len(head) // 2 :][:_GLANCE] if len(head) > 2 * _GLANCE else head[:_GLANCE]
    unusual = "".join(lines[1:-1]).translate(_WITHOUT_NUMBERS)
    if all(map(str.strip, lines[1:-1])) and not _WORD.search(unusual):
        return None
    if max(map(len, lines)) > 300:
        return None
    stamped = sum(bool(MONITOR_STAMP.match(line)) for line in lines) > len(lines) / 3
    shapes = [_shape(MONITOR_STAMP.sub("", line)) for line in lines]
    counts = Counter(shape for shape in shapes if shape != ("",))
    top = max((count for shape, count in counts.items() if len(shape) > 1), default=0)
    if top < _FEWEST_SAMPLES:
        return None
    usual = [shape for shape in counts if 0.8 * top <= counts[shape] <= 1.25 * top]
    valued = [shape for shape in usual if len(shape) > 1]
    if len(valued) == 1 and not any(map(_WORD.search, valued[0])):
        return _between_blanks(shapes, valued[0], stamped)
    order = [shape for shape in shapes if shape in usual]
    following = Counter(pairwise(order)).most_common(len(usual))
    if sum(count for _, count in following) < 0.9 * len(order) or not any(map(_is_named, usual)):
        return None
    if len(usual) > 1 and any(before == after for (before, after), _ in following):
        return None
    slower = [
        shape
        for shape in counts
        if shape not in usual
        and counts[shape] >= 3
        and len(shape) > 1
        and _is_named(shape)
        and sum(pair == (shape, shape) for pair in pairwise(shapes)) == 0
    ]
    if len(valued) == 1 and not slower and not any(map(_unit, valued[0][1:])):
        return None
    if sum(counts[shape] for shape in (*usual, *slower)) < 0.8 * counts.total():
        return None
    cycle = _in_order(dict(pair for pair, _ in following), head, shapes)
    return Cycle(cycle, stamped, slower) if len(cycle) == len(usual) else None


def as_rows(cycle: Cycle, batches: Iterator[list[str]], remarks: Remarks) -> Iterator[list[str]]:
    """A header, and then a tab-separated row for each whole sample."""
    rows, cells = [cycle.header()], []
    place = whole = number = 0
    skipped: list[int] = []
    alike = len(set(cycle.shapes)) < len(cycle.shapes)
    for batch in batches:
        for line in batch:
            number += 1
            stamp = MONITOR_STAMP.match(line)
            text = line[stamp.end() :] if stamp else line
            shape = _shape(text)
            if shape in cycle.slower or (shape == ("",) and not (alike and place)):
                continue
            if shape != cycle.shapes[place]:
                skipped.append(number)
                if shape not in cycle.shapes and shape != ("",):
                    continue
                place = 0
                if shape != cycle.shapes[0]:
                    continue
            if not place:
                cells = [stamp[1] if stamp else ""] * cycle.stamped
            cells += _VALUE.findall(text)
            place = (place + 1) % len(cycle.shapes)
            if not place:
                rows.append("\t".join(cells))
                whole += 1
        yield [*rows, ""]
        rows = []
    if len(skipped) > max(10, whole / 2):
        raise Unreadable(
            f"its samples seem to take {len(cycle.shapes)} line(s) each, but {len(skipped)} lines "
            f"do not fit that, first line {skipped[0]}. Print each sample on one line."
        )
    if len(cycle.shapes) > 1:
        remarks.warnings.append(f"Every {len(cycle.shapes)} lines are taken as one sample.")
    if cycle.slower:
        names = listed([shape[0] for shape in cycle.slower])
        remarks.warnings.append(f"Left out, as lines that come less often: {names}")
    if skipped:
        remarks.warnings.append(
            f"Skipped {len(skipped)} line(s) that are not whole samples, first line {skipped[0]}."
        )


def _shape(line: str) -> Shape:
    return tuple(text.strip() for text in _VALUE.split(line))


def _is_named(shape: Shape) -> bool:
    return any(map(_WORD.search, shape[:-1] or shape))


def _unit(text: str) -> str:
    """The unit with which the text after a value begins."""
    found = re.match(r"([^\W\d]{1,6})(?![\w]| ?[:=])", text)
    return found[1] if found and is_unit(found[1]) else ""


def _in_order(after: dict[Shape, Shape], head: list[str], shapes: list[Shape]) -> list[Shape]:
    """A log may begin in mid-sample, so start after a blank line, or else where it does."""
    blank = Counter(b for a, b in pairwise(shapes) if a == ("",) and b in after)
    opening = (_shape(MONITOR_STAMP.sub("", line)) for line in head)
    first = next(shape for shape in opening if shape in after)
    numbered = sorted(after) if len({re.sub(r"\d", "", s[0]) for s in after}) == 1 else [first]
    cycle = [next(iter(blank)) if len(blank) == 1 else numbered[0]]
    while (shape := after.get(cycle[-1])) and shape not in cycle:
        cycle.append(shape)
    return cycle


def _between_blanks(shapes: list[Shape], shape: Shape, stamped: bool) -> Cycle | None:
    runs = Counter(len(list(run)) for own, run in groupby(shapes) if own == shape)
    length, count = runs.most_common(1)[0]
    parted = shapes.count(("",)) >= count >= max(_FEWEST_SAMPLES, 0.9 * runs.total())
    return Cycle([shape] * length, stamped) if parted and length > 1 and len(shape) == 2 else None
