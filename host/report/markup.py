"""HTML and SVG in which anything that is not itself markup stays text."""

from collections.abc import Iterable
from html import escape
from typing import TypeAlias


class Markup(str):
    """Text that is already HTML."""


Content: TypeAlias = "str | Iterable[Content] | None"


def render(content: Content) -> Markup:
    """Join nested content, escaping every plain string."""
    if content is None:
        return Markup()
    if isinstance(content, Markup):
        return content
    if isinstance(content, str):
        return Markup(escape(content))
    return Markup("".join(render(part) for part in content))


def tag(name: str, *children: Content, **attributes: str | float | None) -> Markup:
    """One element. `class_` and `stroke_width` stand for `class` and `stroke-width`."""
    written = "".join(
        f' {key.rstrip("_").replace("_", "-")}="{_attribute(value)}"'
        for key, value in attributes.items()
        if value is not None
    )
    return Markup(f"<{name}{written}>{render(children)}</{name}>")


def table(headings: Iterable[Content], rows: Iterable[Iterable[Content]]) -> Markup:
    """A table whose first column names each row."""
    body = [
        tag("tr", tag("th", name, scope="row"), [tag("td", cell) for cell in cells])
        for name, *cells in rows
    ]
    head = tag("tr", [tag("th", heading, scope="col") for heading in headings])
    return tag("div", tag("table", tag("thead", head), tag("tbody", body)), class_="scrolls")


def meter(fraction: float, text: str, *, poor: bool = False) -> Markup:
    """A bar with its value written beside it."""
    fill = tag("i", style=f"width:{100 * min(max(fraction, 0), 1):.1f}%")
    return tag("span", tag("span", fill), tag("b", text), class_="meter poor" if poor else "meter")


def percent(fraction: float, digits: int = 1) -> str:
    return f"{100 * fraction:.{digits}f}%"


def _attribute(value: str | float) -> str:
    return escape(value) if isinstance(value, str) else f"{round(float(value), 2):g}"
