"""Files as real devices saved them."""

import json

import numpy as np
import pytest

from host.recordings import load
from host.settings.data import DataSettings

NEEDS = {"opensignals.h5": "h5py", "trigno.edf": "edfio", "emg_healthy.hea": "wfdb"}


@pytest.mark.parametrize(
    ("name", "rate", "channels", "samples", "warning"),
    [
        ("bitalino.txt", 1000, 1, 24_150, None),
        ("opensignals.h5", 1000, 1, 28_519, None),
        ("delsys-trigno.csv", 1259.259, 2, 2519, "hum"),
        ("trigno.edf", 1259, 2, 3777, "hum"),
        ("vicon.csv", 2000, 38, 1000, "Dead"),
        ("noraxon.csv", 2000.4, 1, 20, None),
        ("openbci.txt", 250, 8, 1000, "60 Hz hum"),
        ("myoware-log.csv", 364, 1, 2000, "uneven"),
        ("uci-myo.txt", 1000, 8, 8000, "held for about 10"),
        ("emg_healthy.hea", 4000, 1, 50_860, None),
        ("spikerbox.wav", 44_100, 1, 70_144, "Clipping"),
    ],
)
def test_inspect_reads_each_format(run, data, name, rate, channels, samples, warning):
    pytest.importorskip(NEEDS.get(name, "numpy"))
    found = json.loads(run("host", "inspect", data / "formats" / name, "--json").stdout)
    assert (found["rate"], len(found["channels"]), found["samples"]) == (rate, channels, samples)
    assert warning in " ".join(found["warnings"]) if warning else not found["warnings"]
    assert found["classes"] == (["1", "2"] if name == "uci-myo.txt" else [])


@pytest.mark.parametrize("part", ["train", "test"])
def test_3dc_folder_equals_its_npz(data, part):
    files = load(data / "3dc" / "Participant1" / part, DataSettings(rate=1000))
    (whole,) = load(data / "3dc" / f"p1-{part}.npz")
    np.testing.assert_array_equal(np.vstack([file.emg for file in files]), whole.emg)
    np.testing.assert_array_equal(np.hstack([file.label for file in files]), whole.label)


@pytest.mark.parametrize(
    ("path", "flags", "rate", "classes", "signal"),
    [
        ("biopatrec/1.mat", [], 2000, 11, "raw"),
        ("ninapro-db1/S1_A1_E1.mat", [], 100, 13, "envelope"),
        ("ciil-shift/subject0/training", [], 200, 5, "raw"),
        ("plux", ["--pattern", "{label}_{rep}.txt"], 1000, 4, "raw"),
    ],
)
def test_data_sets_train_as_published(run, data, path, flags, rate, classes, signal):
    found = json.loads(run("host", "inspect", data / path, *flags, "--json").stdout)
    assert (found["rate"], len(found["classes"]), found["signal"]) == (rate, classes, signal)
    trained = json.loads(run("host", "train", data / path, *flags, "--json").stdout)
    assert trained["balanced_accuracy"] > 2 / classes
