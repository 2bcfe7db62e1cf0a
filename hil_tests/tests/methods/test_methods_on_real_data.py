"""Every model through train, export and replay on public recordings. `-s` prints the figures."""

import json
from statistics import fmean

import pytest

from hil_tests.boards import wasm
from hil_tests.boards.image import local_image
from host.settings.model import MODEL_NAMES

pytestmark = pytest.mark.slow

CASES = [(name, None) for name in MODEL_NAMES if name not in ("auto", "direct")]
CASES += [("rbf-svm", "rms,ar6")]


@pytest.fixture
def ask(run):
    return lambda *words: json.loads(run(*words, "--json").stdout)


@pytest.mark.parametrize(("name", "features"), CASES)
def test_every_model_replays_3dc(ask, data, name, features):
    files = data / "3dc" / "p1-train.npz", "--test", data / "3dc" / "p1-test.npz"
    chosen = ("--features", features) if features else ()
    floating = ask("host", "train", *files, "--model", name, *chosen)["accuracy"]
    export, replay = ask("codegen", "export"), ask("hil", "replay")
    print(
        f"\n{name} {features or ''}: float {floating:.2%}, board {replay['accuracy']:.2%}, "
        f"{replay['mismatches']} mismatches in {replay['windows']}, {export['table_bytes']} bytes"
    )
    assert replay["mismatches"] == 0
    assert replay["accuracy"] > floating - 0.01

    if wasm.local_package():
        replay = ask("hil", "replay", "--on", "ulab-wasm", "--seconds", 30)
        print(f"  ulab: {replay['mismatches']} other classes in {replay['windows']}")
        assert replay["mismatches"] <= 0.005 * replay["windows"]
    if local_image() and name in ("rbf-svm", "lstm", "gru-ensemble"):
        replay = ask("hil", "replay", "--on", "pico-emulator", "--seconds", 0.5)
        print(f"  emulated Pico: {replay['cpu']:.1%} of the CPU, {replay['windows']} windows")
        assert (replay["backend"], replay["mismatches"]) == ("thumb", 0)


def test_the_ensemble_on_six_ninapro_subjects(ask, data, tmp_path):
    (tmp_path / "myoforge.toml").write_text('[model]\nlabelling = "majority"\n')
    accuracies = []
    for path in sorted((data / "ninapro-db1").glob("S*_A1_E1.mat")):
        ask("host", "train", path, "--model", "gru-ensemble", "--step", 10, "--test-reps", "2,5,7")
        export = ask("codegen", "export")
        print(f"\n{path.name}: {export['float_accuracy']:.2%}, {export['fixed_accuracy']:.2%}")
        accuracies.append(export["fixed_accuracy"])
    assert len(accuracies) == 6
    assert fmean(accuracies) >= 0.845
