import json
from dataclasses import replace

import pytest

from host.recordings import save_npz
from host.recordings.simulator import demo_recording

AWKWARD = ("rest", "[bold]x", "$\\frac$", "a\x1b]0;b", "<i>", "pinch")


@pytest.fixture
def demo(tmp_path):
    path = tmp_path / "demo.npz"
    save_npz(path, replace(demo_recording(repetitions=2, seconds=0.5), classes=AWKWARD))
    return path


def test_summary_keeps_names_as_text(run, demo):
    output = run("host", "inspect", demo).stdout
    assert "synthetic" in output
    assert "[bold]x" in output
    assert "\x1b" not in output


def test_json_counts_classes_and_warns_of_a_test_on_training_data(run, demo):
    found = json.loads(run("host", "inspect", demo, "--test", demo, "--json").stdout)
    assert found["per_class"][0] == {"name": "rest", "seconds": 1.0, "repetitions": 2}
    assert "100% of the test data is identical" in found["warnings"][-1]


def test_flags_pick_columns_and_resample(run, demo):
    flags = ["--columns", "2-3,CH8", "--resample", 500, "--json"]
    found = json.loads(run("host", "inspect", demo, *flags).stdout)
    assert (found["channels"], found["samples"]) == (["ch2", "ch3", "ch8"], 4800)


@pytest.mark.filterwarnings("ignore:Glyph")
def test_plot(run, demo, tmp_path):
    pytest.importorskip("matplotlib")
    run("host", "inspect", "--columns", "1", "--plot", demo)
    assert (tmp_path / "out" / "inspect.png").read_bytes().startswith(b"\x89PNG")
