"""`codegen flash`."""

from typing import Any

import click

from host.files import OUT
from host.terminal import json_option, print_json, printable


@click.command("flash")
@click.option("--port", help="The board's serial port. Found by itself if there is one board.")
@click.option(
    "--full", is_flag=True, help="Check and mend every file, even if only the model is new."
)
@click.option("--no-model", is_flag=True, help="Install the firmware alone, for `host record`.")
@json_option
def command(port: str | None, full: bool, no_model: bool, as_json: bool) -> None:
    """Copy out/board to a board, check it, and start it.

    Before the first export it installs the firmware alone, which is enough for recording.
    """
    from codegen.flashing.flasher import flash
    from host.errors import InputError

    bundle = OUT / "board"
    if not no_model and not bundle.exists() and (OUT / "model.npz").exists():
        raise InputError("The model is not exported. Run `codegen export`, or pass --no-model.")
    result = flash(bundle if bundle.exists() and not no_model else None, port, full=full)
    if as_json:
        print_json(result)
    else:
        click.echo(printable(_describe(result)))


def _describe(result: dict[str, Any]) -> str:
    done = f"Copied {len(result['copied'])} files to {result['port']} and checked them."
    if result["via"] == "link":
        done = f"{result['port']} has this firmware already, so only the model was sent."
    if result["backend"] is None:
        return f"{done}\nThe board has no model yet. Record gestures with `host record`."
    running = f"The model passed its known-answer test ({result['backend']} back end)."
    if result["source"] is None:
        return f"{done}\n{running} It has no sample source, so it only serves `hil replay`."
    return f"{done}\n{running} It samples from {result['source']} for {result['outputs']} outputs."
