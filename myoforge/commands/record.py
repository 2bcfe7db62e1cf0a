"""`host record`."""

import math
from pathlib import Path
from typing import Any

import click

from host.errors import InputError, warn
from host.power_warning import POWER_WARNING
from host.terminal import json_option, print_json, printable

_GESTURES = ("rest", "fist", "open")


@click.command("record", epilog=POWER_WARNING)
@click.argument("gestures", nargs=-1)
@click.option("--port", help="The board's serial port. Found by itself if there is one board.")
@click.option("--reps", type=click.IntRange(1, 1000), default=4, show_default=True, help="Rounds.")
@click.option(
    "--seconds",
    type=click.FloatRange(0.1, 600),
    default=3.0,
    show_default=True,
    help="How long each gesture is recorded.",
)
@click.option(
    "--rest",
    type=click.FloatRange(0, 600),
    default=2.0,
    show_default=True,
    help="Seconds to relax between gestures.",
)
@click.option(
    "--to",
    "folder",
    type=click.Path(file_okay=False, path_type=Path),
    default="recordings",
    show_default=True,
    help="The folder to add the repetitions to.",
)
@json_option
def command(
    gestures: tuple[str, ...],
    port: str | None,
    reps: int,
    folder: Path,
    as_json: bool,
    **times: Any,
) -> None:
    """Record GESTURES (rest, fist and open unless given) from a flashed board."""
    import numpy as np

    from codegen.flashing.sampling import start_sampling
    from host.bridge import connect
    from host.bridge.recording import record
    from host.recordings import quality
    from host.settings import load_settings

    gestures, settings, takes = gestures or _GESTURES, load_settings(), []
    if len(set(gestures)) < len(gestures) or not all(name.strip() for name in gestures):
        raise InputError("Give each gesture a name of its own, as in `host record rest fist open`.")
    if any(math.isnan(value) for value in times.values()):
        raise InputError("--seconds and --rest must be numbers.")
    folder.mkdir(parents=True, exist_ok=True)  # fail before the wearer has made any effort

    def say(text: str) -> None:
        click.echo(printable(text), err=as_json)

    def check(counts: Any) -> list[str]:
        names = [str(number + 1) for number in range(counts.shape[1])]
        problems = quality.problems(quality.assess(counts, rate), names)
        for problem in problems:
            warn(problem)
        return problems

    with connect(port) as bridge:
        if not start_sampling(bridge, settings):
            raise InputError(f"{bridge.board.name} has no converter to sample from. Use a board.")
        rate = bridge.info.rate
        say(POWER_WARNING)
        say(f"{bridge.info.channels} channels at {rate:g} Hz from {bridge.info.source}.")
        for take in record(bridge, gestures, folder, repetitions=reps, prompt=say, **times):
            takes.append(take)
            say(f"  Saved {take.path}")
            if take.lost:
                warn(f"{take.path} lacks {take.lost} samples that the link lost.")
            if len(takes) == len(gestures) and reps > 1:  # while it is still worth mending
                check(np.concatenate([each.counts for each in takes]))
    problems = check(np.concatenate([take.counts for take in takes]))
    lost = sum(take.lost for take in takes)
    if as_json:
        files = [str(take.path) for take in takes]
        print_json({"files": files, "rate": rate, "lost_samples": lost, "warnings": problems})
    else:
        say(f"Saved {len(takes)} files, {lost} samples lost. Next: host train {folder}")
