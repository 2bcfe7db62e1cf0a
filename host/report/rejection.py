"""What is gained and lost by holding still when the classifier is unsure."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from host.report.markup import Markup, percent, table, tag
from host.report.plot import Scale, axes, figure, points

WIDTH, HEIGHT = 480, 280
THRESHOLDS = (0.0, 0.6, 0.8, 0.9, 0.95, 0.99)
REJECTED = np.linspace(0, 0.5, 101)


def summarise(right: NDArray[np.bool_], confidence: NDArray[np.float64]) -> dict[str, Any]:
    """`curve` is the accuracy at each share in REJECTED, the least sure going first.

    `trades` holds (threshold, share rejected, accuracy) for the thresholds that keep a window.
    """
    surest_first = right[np.argsort(-confidence, kind="stable")]
    running = np.cumsum(surest_first) / np.arange(1, len(right) + 1)
    kept = {threshold: confidence >= threshold for threshold in THRESHOLDS}
    return {
        "curve": running[np.ceil((1 - REJECTED) * len(right)).astype(int) - 1].tolist(),
        "trades": [
            (threshold, float(1 - mask.mean()), float(right[mask].mean()))
            for threshold, mask in kept.items()
            if mask.any()
        ],
    }


def rejection_table(summary: dict[str, Any]) -> Markup:
    rows = [
        [f"{threshold:g}" if threshold else "none", percent(rejected), percent(accuracy)]
        for threshold, rejected, accuracy in summary["trades"]
    ]
    return table(["Confidence needed", "Rejected", "Accuracy when kept"], rows)


def rejection_curve(summary: dict[str, Any]) -> Markup:
    x = Scale(0, REJECTED[-1], 56, WIDTH - 20)
    y = Scale(min(max(min(summary["curve"]) - 0.01, 0), 0.95), 1, HEIGHT - 44, 12)
    grid = axes(x, y, ("windows rejected", "accuracy of those kept"), lambda v: percent(v, 0))
    line = points(map(x, REJECTED), map(y, summary["curve"]))
    dots = [
        tag("circle", tag("title", f"{threshold:g}"), cx=x(rejected), cy=y(accuracy), r=4)
        for threshold, rejected, accuracy in summary["trades"]
        if rejected <= REJECTED[-1]
    ]
    curve = tag("g", tag("polyline", points=line), dots, class_="curve")
    return figure(WIDTH, HEIGHT, "Accuracy against the share rejected", grid, curve)
