"""`hil accuracy`, on a folder of synthetic people laid out as 3DC is."""

import json
import os
import sys
from dataclasses import replace

import numpy as np
import pytest

from host.recordings import save_npz
from host.recordings.simulator import demo_recording
from host.training import train

QUICK = "--only", "3dc", "--model", "cda"


@pytest.fixture
def person(tmp_path):
    training, test = (demo_recording(repetitions=2, seconds=0.8, take=take) for take in (0, 1))
    (tmp_path / "3dc").mkdir()
    save_npz(tmp_path / "3dc/p1-train.npz", training)
    save_npz(tmp_path / "3dc/p1-test.npz", test)
    return training, test


def test_the_figure_is_that_of_the_test_file(run, tmp_path, person):
    [row] = json.loads(run("hil", "accuracy", tmp_path, *QUICK, "--json").stdout)["rows"]
    in_float = train([person[0]], test=[person[1]]).scores.accuracy
    assert row["accuracy"]["cda"] == pytest.approx(in_float, abs=0.01)
    assert row["libemg"] == {}


def test_a_missed_target_and_missing_data_are_shown(run, tmp_path, person):
    test = person[1]
    wrong = replace(test, label=np.where(test.label < 0, -1, (test.label + 1) % 6))
    save_npz(tmp_path / "3dc/p1-test.npz", wrong)
    flags = "--only", "3dc,unibo", "--model", "cda", "--check"
    printed = run("hil", "accuracy", tmp_path, *flags, status=1).stdout
    assert "MISSED" in printed and "no data" in printed and "LibEMG is missing" in printed


def test_a_folder_without_the_data_sets(run, tmp_path):
    assert "none of the data sets" in run("hil", "accuracy", tmp_path, status=2).stderr


def test_a_python_without_libemg(run, tmp_path, person):
    result = run("hil", "accuracy", tmp_path, *QUICK, "--libemg", sys.executable, status=2)
    assert "pip install libemg" in result.stderr


@pytest.mark.slow
@pytest.mark.skipif("MYOFORGE_LIBEMG_PYTHON" not in os.environ, reason="LibEMG is not named")
def test_libemg_is_scored_on_the_same_windows(run, tmp_path, person):
    [row] = json.loads(run("hil", "accuracy", tmp_path, *QUICK, "--json").stdout)["rows"]
    assert 0.5 < row["libemg"]["HTD"] <= 1
