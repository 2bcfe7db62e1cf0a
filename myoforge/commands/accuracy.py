"""`hil accuracy`."""

from pathlib import Path
from statistics import fmean
from typing import TYPE_CHECKING, Any

import click

from host.errors import CheckFailed, InputError, choices_hint
from host.settings.model import MODEL_NAMES
from host.terminal import console, json_option, print_json, progress

if TYPE_CHECKING:
    from hil_tests.accuracy.running import Row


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
    default=["cda", "auto"],
    help="A model to measure; may be repeated (cda and auto).",
)
@click.option("--only", metavar="ROWS", help="Rows to measure, such as 3dc,ciil-ring.")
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

    Our figures are in the board's fixed point, with no voting and no rejection.
    """
    from hil_tests.accuracy.running import measure
    from hil_tests.accuracy.works import EXPERIMENTS

    known = {experiment.name: experiment for experiment in EXPERIMENTS}
    names = [name.strip() for name in only.split(",")] if only else list(known)
    for name in names:
        if name not in known:
            raise InputError(f"--only: there is no row {name!r}. {choices_hint(name, known)}")
    rows, models = [], tuple(dict.fromkeys(models))
    with progress("Measuring accuracy", len(names)) as advance:
        for row in measure([known[name] for name in names], data, models, libemg):
            rows.append(row)
            advance(1)
    if not any(row.ours for row in rows):
        folders = ", ".join(dict.fromkeys(row.experiment.folder for row in rows))
        raise InputError(
            f"{data} holds none of the data sets {folders}. Name the folder that does."
        )

    if as_json:
        print_json({"rows": [_as_dict(row) for row in rows]})
    else:
        _print_table(rows, models, libemg is not None)
    if check and (missed := [row.experiment.name for row in rows if row.met is False]):
        raise CheckFailed(f"Targets missed: {', '.join(missed)}.")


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
