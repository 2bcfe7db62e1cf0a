"""What rejection and voting trade, on training files alone.

Run it as `python -m hil_tests.accuracy.vote_trade DATA`.
"""

from collections.abc import Iterator
from pathlib import Path

import click
import numpy as np

from codegen.lowering import lower
from codegen.reference import Trace
from codegen.reference.runner import Runner
from codegen.reference.sums import block_words
from hil_tests.accuracy.cases import only
from hil_tests.replay.wearer import wearer_measures
from host.recordings import load
from host.settings.decision import DecisionSettings
from host.terminal import progress
from host.training import train

# The files, the repetitions to train on and those to score. None is ever used as test data.
_SETS = {
    "3DC": ("3dc/p*-train.npz", (1, 2), (3, 4)),
    "Unibo": ("unibo/day1.npz", (1, 3, 5, 7, 9), (2, 4, 6, 8, 10)),
    "Ninapro": ("ninapro-db1/*.mat", (1, 3, 4), (6, 8, 9, 10)),
}
_CHOICES = [(0.0, 0), (0.8, 0), (0.8, 150), (0.8, 250), (0.8, 350), (0.97, 250)]


def _person(path: Path, trained: tuple[int, ...], scored: tuple[int, ...]) -> Iterator[list[float]]:
    recordings = load(path, quiet=True)
    model, recording = train(only(recordings, trained)).model, only(recordings, scored)[0]
    blocks = list(block_words(lower(model), model.front_end.to_counts(recording.emg)))
    for confidence, vote_ms in _CHOICES:
        program = lower(model, DecisionSettings(min_confidence=confidence, vote_ms=vote_ms))
        runner = Runner(program)
        trace = Trace(np.concatenate([part for piece in blocks for part in runner.feed(piece)]))
        felt = wearer_measures([(recording, trace)], model.front_end, program.meta["rest"])
        yield [felt["false_movements_per_minute"], felt["onset_delay_ms"]]


@click.command(help=__doc__)
@click.argument("data", type=click.Path(exists=True, file_okay=False, path_type=Path))
def main(data: Path) -> None:
    columns = {}
    with progress("Replaying", len(_SETS)) as advance:
        for name, (pattern, trained, scored) in _SETS.items():
            if people := [list(_person(p, trained, scored)) for p in sorted(data.glob(pattern))]:
                columns[name] = np.mean(people, axis=0)
            advance(1)
    click.echo(" | ".join(["| `min_confidence`", "`vote_ms`", *columns]) + " |")
    for row, choice in enumerate(_CHOICES):
        cells = ["{:.1f}, {:.0f} ms".format(*means[row]) for means in columns.values()]
        click.echo(" | ".join(["| {:g} | {}".format(*choice), *cells]) + " |")


if __name__ == "__main__":
    main()
