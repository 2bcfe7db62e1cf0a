"""A result that means nothing is refused, or comes with its likely cause."""

import json

import numpy as np
import pytest

from host.recordings import Recording, levels, load

LABEL = np.arange(2400) // 200 % 3
GAINS = np.array([[2, 2, 2], [40, 9, 4], [5, 12, 50]])


def signal(seed):
    return np.random.default_rng(seed).normal(size=(2400, 3)) * GAINS[LABEL]


def recorded(emg, label):
    return Recording(emg, 200, label, label, ("a", "b", "c"))


def smoothed(emg):
    return np.apply_along_axis(np.convolve, 0, np.abs(emg), np.ones(20) / 20, "same")


@pytest.fixture
def save(tmp_path):
    def write(name, emg, rate=200):
        table = np.c_[emg, LABEL[: len(emg)]]
        np.savetxt(tmp_path / name, table, "%.5g", ",", header=f"Sample rate: {rate} Hz")
        return name

    return write


SPOILT = {
    "another scale": lambda emg: emg / 1000,
    "times larger": lambda emg: emg * 16,
    "ch1 at -1023, ch3 at 1023": lambda emg: emg * [0, 1, 0] + [-1023, 0, 1023],
    "is an envelope": smoothed,
    "or rectified": np.abs,
    "level of ch2": lambda emg: emg * [1, 100, 1],
}


@pytest.mark.parametrize("cause", SPOILT)
def test_training_and_inspection_name_what_differs(run, save, cause):
    files = save("a.csv", signal(0)), "--test", save("b.csv", SPOILT[cause](signal(1)))
    for command in ("train", "inspect"):
        assert cause in " ".join(run("host", command, *files).stderr.split())


def test_replay_compares_with_what_the_model_keeps(run, save, tmp_path):
    run("host", "train", save("a.csv", signal(0)))
    assert "EMG: columns 1-3" in run("codegen", "export").stdout
    (tmp_path / "a.csv").unlink()
    assert "another scale" in run("hil", "replay", save("b.csv", signal(1)[:600] / 128)).stderr


@pytest.mark.parametrize("part", [LABEL >= 0, LABEL == 0, LABEL == 1])
@pytest.mark.parametrize("gain", [0.5, 2])
def test_another_effort_or_one_gesture_alone_is_no_difference(part, gain):
    trained = levels.measure([recorded(signal(0), LABEL)])
    assert not levels.differences(trained, [recorded(gain * signal(1)[part], LABEL[part])])


def test_a_wire_that_is_off_in_one_file_of_many():
    whole = [recorded(signal(seed), LABEL) for seed in range(4)]
    off = recorded(signal(5) * [1, 0, 1], LABEL)
    assert "ch2 at" in levels.differences(levels.measure(whole), [*whole, off])[0]


def test_noise_is_not_sent_on_to_be_exported(run, save):
    trained = run("host", "train", save("a.csv", signal(0) / GAINS[LABEL] + 600))
    assert "only noise" in trained.stderr
    assert "Next" not in trained.stdout
    assert "Do not wear" in run("codegen", "export").stderr
    sound = run("host", "train", save("a.csv", signal(0)))
    assert "Next" in sound.stdout
    assert "noise" not in sound.stderr


@pytest.mark.parametrize("command", ["train", "compare", "select"])
def test_a_label_among_the_channels_is_refused(run, command):
    leak = np.roll(LABEL, 1)[:, None] * 0.25
    np.savez("a.npz", emg=np.c_[signal(0) / GAINS[LABEL], leak], rate=200, label=LABEL)
    flags = ["--electrodes", 2] * (command == "select")
    assert "--drop 4" in run("host", command, "a.npz", *flags, status=2).stderr
    if command == "train":
        assert (
            json.loads(run("host", "train", "a.npz", "--drop", 4, "--json").stdout)["accuracy"]
            < 0.6
        )


@pytest.mark.parametrize("rate", [5, 10, 12.5, 16])
def test_a_slow_envelope_trains_with_the_defaults(run, save, rate):
    path = save("a.csv", smoothed(signal(0)), rate)
    assert load(path, quiet=True)[0].signal == "envelope"
    assert json.loads(run("host", "train", path, "--json").stdout)["accuracy"] > 0.9
