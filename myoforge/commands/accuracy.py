"""`hil accuracy`."""

from pathlib import Path
from statistics import fmean
from typing import TYPE_CHECKING, Any

import click

from host.errors import CheckFailed, InputError, choices_hint
from host.settings.model import MODEL_NAMES
from host.terminal import console, json_option, print_json, progress

if TYPE_CHECKING:
    from hil_tests.accuracy import real_use
    from hil_tests.accuracy.figures import Figure
    from hil_tests.accuracy.window_rows import Row

_VERDICTS = {True: "met", False: "MISSED", None: ""}


@click.command("accuracy")
@click.argument(
    "data",
    envvar="MYOFORGE_DATA",
    default="../shared/data",
    type=click.Path(file_okay=False, path_type=Path),
)
@click.option(
    "--model",
    "models",
    type=click.Choice(MODEL_NAMES),
    multiple=True,
    help="A model to measure by window; may be repeated (cda and auto).",
)
@click.option("--only", metavar="ROWS", help="real-use, windows, or rows such as effort,3dc.")
@click.option(
    "--libemg",
    metavar="PYTHON",
    envvar="MYOFORGE_LIBEMG_PYTHON",
    type=click.Path(exists=True, dir_okay=False, path_type=Path),
    help="The python of an environment that has LibEMG.",
)
@click.option("--check", is_flag=True, help="Exit with 1 if a target is missed.")
@json_option
def command(
    data: Path,
    models: tuple[str, ...],
    only: str | None,
    libemg: Path | None,
    check: bool,
    as_json: bool,
) -> None:
    """Train and score on the public data sets in DATA (default: $MYOFORGE_DATA).

    It prints what a wearer sees of the board's fixed-point decisions. The table of accuracy by
    window takes its place with --only windows, --model or --libemg, and --json gives both.
    """
    from hil_tests.accuracy.real_use import ROWS
    from hil_tests.accuracy.window_experiments import EXPERIMENTS
    from hil_tests.accuracy.window_rows import measure

    tables = {"real-use": [row.name for row in ROWS], "windows": [e.name for e in EXPERIMENTS]}
    by_default = "windows" if models or libemg else "real-use,windows" if as_json else "real-use"
    names = _named_rows(only or by_default, tables)
    models = tuple(dict.fromkeys(models or ("cda", "auto")))
    uses = {row.name: row for row in ROWS}
    experiments = {experiment.name: experiment for experiment in EXPERIMENTS}
    in_use, rows = [], []
    with progress("Measuring", len(names)) as advance:
        for use in (uses[name] for name in names if name in uses):
            in_use.append((use, use.measure(data)))
            advance(1)
        chosen = [experiments[name] for name in names if name in experiments]
        for row in measure(chosen, data, models, libemg):
            rows.append(row)
            advance(1)
    if not any(row.ours for row in rows) and not any(figures for _, figures in in_use):
        folders = [use.files.split("/")[0] for use, _ in in_use] + [e.folder for e in chosen]
        raise InputError(
            f"{data} holds none of the data sets {', '.join(dict.fromkeys(folders))}. "
            "Name the folder that does."
        )

    if as_json:
        real_use = [_use_as_dict(*measured) for measured in in_use]
        print_json({"real_use": real_use, "rows": [_as_dict(row) for row in rows]})
    else:
        if in_use:
            _print_real_use(in_use)
        if rows:
            _print_table(rows, models, libemg is not None)
        elif not only:
            console().print("For the accuracy by window, add --only windows.")
    missed = [use.name for use, figures in in_use if any(f.met is False for f in figures)]
    missed += [row.experiment.name for row in rows if row.met is False]
    if check and missed:
        raise CheckFailed(f"Targets missed: {', '.join(missed)}.")


def _named_rows(only: str, tables: dict[str, list[str]]) -> list[str]:
    """A table's name stands for all its rows."""
    known = [*tables, *(name for names in tables.values() for name in names)]
    words = [word.strip() for word in only.split(",")]
    for word in words:
        if word not in known:
            raise InputError(f"--only: there is no row {word!r}. {choices_hint(word, known)}")
    return [name for word in words for name in tables.get(word, [word])]


def _use_as_dict(use: "real_use.Row", figures: list["Figure"]) -> dict[str, Any]:
    return {"name": use.name, "title": use.title, "figures": [f.to_dict() for f in figures]}


def _print_real_use(in_use: list[tuple["real_use.Row", list["Figure"]]]) -> None:
    from rich import box
    from rich.table import Table

    table = Table("In real use", "Measure", box=box.SIMPLE_HEAD, collapse_padding=True)
    for title in ("Board", "Target", ""):
        table.add_column(title, justify="right", no_wrap=True)
    for use, figures in in_use:
        lines = [
            (f.name.removesuffix("_ms"), f.text, f.target, _VERDICTS[f.met]) for f in figures
        ] or [("no data",)]
        table.add_row(use.title, *map("\n".join, zip(*lines, strict=True)))
    console().print(table)


def _means(people: dict[str, list[float]]) -> dict[str, float]:
    return {name: fmean(accuracies) for name, accuracies in people.items()}


def _as_dict(row: "Row") -> dict[str, Any]:
    return {
        "name": row.experiment.name,
        "title": row.experiment.title,
        "accuracy": _means(row.ours),
        "people": row.ours,
        "libemg": _means(row.libemg),
        "target": row.experiment.target,
        "met": row.met,
    }


def _print_table(rows: list["Row"], models: tuple[str, ...], with_libemg: bool) -> None:
    from rich import box
    from rich.table import Table

    table = Table("% of windows", box=box.SIMPLE_HEAD, collapse_padding=True)
    for title in ("LibEMG\nHTD", "LibEMG\nbest", *models, "Target"):
        table.add_column(title, justify="right", no_wrap=True)
    for row in rows:
        theirs = _means(row.libemg)
        figures = theirs.get("HTD"), max(theirs.values(), default=None), *_means(row.ours).values()
        cells = ["" if figure is None else f"{100 * figure:.1f}" for figure in figures]
        if row.experiment.target is not None and row.ours:
            cells.append(f"{100 * row.experiment.target:g} {'met' if row.met else 'MISSED'}")
        table.add_row(row.experiment.title, *(cells if row.ours else ["no data"]))
    console().print(table)
    if not with_libemg:
        console().print("LibEMG is missing: name its environment's python with --libemg.")
