"""`codegen export`."""

from typing import Any

import click
from msgspec.structs import replace

from host.settings import load_settings, override
from host.terminal import console, json_option, print_json, printable, progress


@click.command("export")
@click.option("--board", metavar="NAME", help="pico (default), pico2, pyboard, esp32-s3 or yours.")
@click.option(
    "--backend", type=click.Choice(["thumb", "viper", "ulab"]), help="Default: the board's fastest."
)
@json_option
def command(board: str | None, backend: str | None, as_json: bool) -> None:
    """Turn out/model.npz into a board bundle in out/board."""
    settings = load_settings()
    settings = replace(settings, board=override(settings.board, name=board, backend=backend))

    from codegen.export import export

    with progress("Exporting", None):
        summary = export(settings)
    if as_json:
        print_json(summary)
    else:
        console().print(printable(_describe(summary)), soft_wrap=True)


def _describe(summary: dict[str, Any]) -> str:
    def of(used: str, there: str) -> str:
        return f"{summary[used] / 1024:,.1f} of {summary[there] / 1024:,.0f} KB"

    synthetic = " (synthetic)" if summary["synthetic"] else ""
    lines = {
        "Fixed point": f"agrees with float on {summary['agreement']:.2%} of "
        f"{summary['windows']:,} windows of {summary['checked_on']}{synthetic}",
        "Accuracy": f"{summary['fixed_accuracy']:.1%} there, "
        f"{summary['float_accuracy']:.1%} in float",
        "Table": f"{summary['table_bytes']:,} bytes",
        "Flash": of("flash_used_bytes", "flash_bytes"),
        "RAM": of("ram_bytes", "heap_bytes"),
        "CPU": f"{summary['cpu']:.1%}, {summary['cycles_per_decision']:,.0f} cycles a decision "
        "(estimated)",
        "Source": summary["source"] or "none: for replay only",
    }
    title = "Exported {model} for {board} ({backend}) to {bundle}".format(**summary)
    return "\n".join([title, *(f"  {name:<12}{text}" for name, text in lines.items())])
