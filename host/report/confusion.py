"""Which gestures are taken for which."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from host.report.markup import Markup, meter, percent, table, tag
from host.report.plot import figure, label, shorten

CELL, LETTER_WIDTH = 34, 6.8
WEAK = 0.8


def row_shares(counts: NDArray[np.int64]) -> NDArray[np.float64]:
    return counts / np.maximum(counts.sum(axis=1, keepdims=True), 1)


def confusion_matrix(counts: NDArray[np.int64], classes: Sequence[str]) -> Markup:
    """Rows are what was asked for, and each adds up to 100."""
    names = [shorten(name) for name in classes]
    reach = max(map(len, names)) * LETTER_WIDTH
    cell = max(CELL, min(64, 330 // len(names)))
    left, top, size = reach + 30, 0.72 * reach + 34, cell * len(names)
    parts = [
        label("asked for", -(top + size / 2), 12, transform="rotate(-90)"),
        label("taken for", left + size / 2, 12),
    ]
    shares = row_shares(counts)
    for row, name in enumerate(names):
        middle = (row + 0.5) * cell
        slant = f"translate({left + middle:.1f} {top - 6:.1f}) rotate(-45)"
        parts.append(label(name, left - 8, top + middle + 4, "end", class_="strong"))
        parts.append(label(name, 0, 0, "start", transform=slant, class_="strong"))
        for column in range(len(names)):
            about = f"{classes[row]} taken for {classes[column]}: {counts[row, column]} windows"
            corner = left + column * cell, top + row * cell
            parts.append(_cell(shares[row, column], row == column, corner, cell, about))
    return figure(left + size + 0.5 * reach, top + size + 2, "Confusion matrix", parts)


def _cell(share: float, right: bool, corner: tuple[float, float], size: int, about: str) -> Markup:
    x, y = corner
    # The root keeps a mistake of a few percent visible.
    depth = share if right else np.sqrt(share)
    kind = "empty" if share < 0.005 else "right" if right else "wrong"
    box = tag("rect", x=x + 1, y=y + 1, width=size - 2, height=size - 2, rx=3, class_=kind,
              fill_opacity=None if kind == "empty" else 0.08 + 0.92 * depth)  # fmt: skip
    ink = "inverse" if depth > 0.7 else "strong"
    number = label(f"{100 * share:.0f}", x + size / 2, y + size / 2 + 4, class_=ink)
    return tag("g", tag("title", about), box, None if kind == "empty" else number)


def precision_and_recall(counts: NDArray[np.int64], classes: Sequence[str]) -> Markup:
    def bar(hits: int, among: int) -> Markup | str:
        return (
            meter(hits / among, percent(hits / among), poor=hits < WEAK * among) if among else "–"
        )

    rows = [
        [name, bar(counts[index, index], chosen), bar(counts[index, index], asked), f"{asked:,}"]
        for index, (name, chosen, asked) in enumerate(
            zip(classes, counts.sum(axis=0), counts.sum(axis=1), strict=True)
        )
    ]
    return table(["Gesture", "Precision", "Recall", "Windows"], rows)
