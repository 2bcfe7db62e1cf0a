"""Studies and selections, for the terminal."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
from rich import box
from rich.table import Table

from host.terminal import console, printable
from myoforge.studies.protocols import protocol
from myoforge.studies.results import grouped
from myoforge.studies.significance import LEVEL

_MOST_PAIRS = 6
_COLUMNS: dict[str, tuple[str, Callable[[Any], str]]] = {
    "model": ("Model", printable),
    "features": ("Features", printable),
    "electrodes": ("Electrodes", str),
    "stage": ("Stage", str),
    "accuracy": ("Accuracy", "{:.1%}".format),
    "sd": ("SD", lambda sd: f"{100 * sd:.1f}"),
    "honest": ("Honest", "{:.1%}".format),
    "balanced_accuracy": ("Balanced", "{:.1%}".format),
    "precision": ("Precision", "{:.1%}".format),
    "mse": ("MSE", "{:.3f}".format),
    "r": ("R", "{:.3f}".format),
    "bytes": ("Bytes", "{:,}".format),
    "cycles": ("Cycles", "{:,}".format),
}
_WORDS = ("Model", "Features", "Stage", "Channels")


def _say(text: str, style: str | None = None) -> None:
    console().print(printable(text), style=style, soft_wrap=True)


def _table(titles: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    table = Table(box=box.SIMPLE_HEAD, padding=(0, 1, 0, 0), pad_edge=False)
    for title in titles:
        table.add_column(title, justify="left" if title in _WORDS else "right")
    for row in rows:
        table.add_row(*row)
    # At its full width, because a narrow terminal would squeeze the names to a letter a line.
    table.width = console().measure(table, options=console().options.update_width(1000)).maximum
    console().print(table, crop=False)


def print_study(summary: dict[str, Any]) -> None:
    tests = {test["protocol"]: test for test in summary["tests"]}
    for name, lines in grouped(summary["table"], lambda line: line["protocol"]).items():
        count = len(lines[0]["subjects"])
        data = f"{count} subject{'s' * (count > 1)}{', synthetic data' * summary['synthetic']}"
        _say(f"\n{name}: {protocol(name).summary} ({data})", "bold")
        if protocol(name).leaks:
            _say("This split leaks: test windows overlap training ones. Trust the Honest column.")
        keys = [key for key in _COLUMNS if any(line[key] is not None for line in lines)]
        _table(
            [_COLUMNS[key][0] for key in keys],
            (
                ["-" if line[key] is None else _COLUMNS[key][1](line[key]) for key in keys]
                for line in lines
            ),
        )
        _print_reductions(lines)
        if name in tests:
            _print_tests(tests[name])
        elif len(lines) > 1:
            _say("Significance tests need two subjects or more.", "dim")
    for finding in summary.get("findings", ()):
        _say(f"\n{'Held' if finding['held'] else 'Did not hold'}: {finding['claim']}", "bold")
        _say(f"  paper: {finding['paper']}\n  here:  {finding['here']}")
    if summary.get("scaled_down"):
        _say(f"\nScaled down (--full is not): {summary['scaled_down']}")


def _print_reductions(lines: Sequence[dict[str, Any]]) -> None:
    for line in lines:
        if line["vectors_kept"] != line["support_vectors"]:
            _say(
                f"{line['model']} on {line['features']} was cut to {line['vectors_kept']:,.0f} of "
                f"its {line['support_vectors']:,.0f} support vectors, on average. Unless set, "
                "max_support_vectors is what a Pico holds."
            )


def _print_tests(test: dict[str, Any]) -> None:
    pairs = sorted(test["rank_sums"], key=lambda pair: pair["p"])
    differing = [pair for pair in pairs if pair["p"] < LEVEL]
    _say(
        f"Kruskal-Wallis p = {test['kruskal_wallis']:.3g}. Wilcoxon rank-sum: {len(differing)} of "
        f"{len(pairs)} pairs differ at p < {LEVEL}, "
        f"{sum(pair['p_holm'] < LEVEL for pair in pairs)} after Holm's correction."
    )
    for pair in pairs if len(pairs) <= _MOST_PAIRS else differing[:_MOST_PAIRS]:
        _say(f"  p = {pair['p']:.2g}  {pair['first']}  against  {pair['second']}")


def print_selection(summary: dict[str, Any], places: np.ndarray) -> None:
    keys = "accuracy", "search_accuracy", "random_accuracy"
    _table(
        ["Electrodes", "Held out", "In search", "Random", "Channels"],
        (
            [
                str(point["electrodes"]),
                *("-" if point[key] is None else f"{point[key]:.1%}" for key in keys),
                point["channels"],
            ]
            for point in summary["curve"]
        ),
    )
    chosen = summary["channels"].split(",")
    for row in places:
        numbers = [str(channel + 1) for channel in row if channel >= 0]
        _say("".join((f"[{n}]" if n in chosen else f"{n} ").rjust(5) for n in numbers))
    if race := summary["benchmark"]:
        _say(
            f"\n{race['subsets_per_second']:,.0f} subsets a second, against "
            f"{race['scikit_learn_subsets_per_second']:,.0f} in a scikit-learn loop: "
            f"{race['speedup']:.0f} times as fast. Their scores differ by at most "
            f"{100 * race['largest_difference']:.2f} points."
        )
    accuracy = "" if summary["accuracy"] is None else f"{summary['accuracy']:.1%}, "
    synthetic = " (synthetic data)" * summary["synthetic"]
    _say(f"\nChose {', '.join(summary['names'])}.", "bold")
    _say(f"Accuracy {accuracy}{summary['method']}{synthetic}.", "bold")
