"""The little that the report's SVG figures share: scales, axes, colours and marks."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from host.report.markup import Content, Markup, tag

# Distinct under the common colour deficiencies. Every use also carries a name or a shape.
COLOURS = (
    "#5b6770", "#0072b2", "#d55e00", "#008566", "#b0508c", "#a67400",
    "#332288", "#882255", "#2b8fb8", "#6b7a1f", "#8c510a",
)  # fmt: skip
SHAPES = (
    "m-2.2 0a2.2 2.2 0 1 0 4.4 0a2.2 2.2 0 1 0-4.4 0",
    "m-2-2h4v4h-4z",
    "m0-2.8l2.6 4.6h-5.2z",
    "m0-2.8l2.8 2.8-2.8 2.8-2.8-2.8z",
)


def colour(index: int) -> str:
    return COLOURS[index % len(COLOURS)]


def shorten(name: str, longest: int = 16) -> str:
    return name if len(name) <= longest else name[: longest - 1] + "…"


@dataclass(frozen=True)
class Scale:
    """Maps the values low..high onto the pixels start..stop."""

    low: float
    high: float
    start: float
    stop: float

    def __call__(self, value: float) -> float:
        share = (value - self.low) / ((self.high - self.low) or 1)
        return self.start + share * (self.stop - self.start)

    def ticks(self, most: int = 6) -> list[float]:
        rough = ((self.high - self.low) or 1) / most
        decade = 10 ** math.floor(math.log10(rough))
        step = next(decade * factor for factor in (1, 2, 5, 10) if decade * factor >= rough)
        first, last = math.ceil(self.low / step - 1e-9), math.floor(self.high / step + 1e-9)
        return [index * step for index in range(first, last + 1)]


def figure(width: float, height: float, description: str, *children: Content) -> Markup:
    box = f"0 0 {width:g} {height:g}"
    return tag("svg", children, viewBox=box, role="img", aria_label=description, class_="plot")


def label(text: str, x: float, y: float, anchor: str = "middle", **more: str | float) -> Markup:
    return tag("text", text, x=x, y=y, text_anchor=anchor, **more)


def points(xs: Iterable[float], ys: Iterable[float]) -> str:
    return " ".join(f"{x:.1f},{y:.1f}" for x, y in zip(xs, ys, strict=True))


def axes(
    x: Scale, y: Scale, titles: tuple[str, str], show: Callable[[float], str] = "{:g}".format
) -> list[Markup]:
    """Grid lines, tick labels and the two titles."""
    parts = []
    for tick in x.ticks():
        parts.append(tag("path", d=f"M{x(tick):.1f} {y.start}V{y.stop}", class_="grid"))
        parts.append(label(show(tick), x(tick), y.start + 16))
    for tick in y.ticks():
        parts.append(tag("path", d=f"M{x.start} {y(tick):.1f}H{x.stop}", class_="grid"))
        parts.append(label(show(tick), x.start - 6, y(tick) + 4, "end"))
    parts.append(label(titles[0], (x.start + x.stop) / 2, y.start + 36))
    parts.append(label(titles[1], -(y.start + y.stop) / 2, 12, transform="rotate(-90)"))
    return parts
