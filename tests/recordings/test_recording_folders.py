import json
from dataclasses import replace

import numpy as np
import pytest

from host.errors import InputError, MyoforgeWarning
from host.recordings import Recording, align, load, match_channels
from host.recordings.resampling import resample
from host.settings.data import DataSettings

EMG = np.random.default_rng(2).integers(-900, 900, (50, 2))


@pytest.fixture
def folder(tmp_path):
    def fill(names, **settings):
        for name in names.split():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            np.savetxt(tmp_path / name, EMG, "%d", ",")
        return load(tmp_path, DataSettings(rate=1000, **settings), quiet=True)

    return fill


def marks(recordings):
    return " ".join(f"{r.classes[r.label[0]]}:{r.rep[0]}" for r in recordings)


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        ("fist.csv open.csv README.txt ._fist.csv", "fist:1 open:1"),
        ("anna_fist_2.csv anna_fist_10.csv anna_hand_open_2.csv", "fist:2 fist:10 hand_open:2"),
        ("fist/a.csv fist/b.csv open/a.csv", "fist:1 fist:2 open:1"),
        ("0/take1.csv 0/take2.csv 1/take1.csv", "0:1 0:2 1:1"),
        ("day1/fist.csv day1/open.csv day2/fist.csv", "fist:1 open:1 fist:2"),
        ("R_0_C_3.csv R_1_C_10.csv game_stats.txt", "3:0 10:1"),
        ("C_2_R_0_emg.csv C_2_R_0_imu.csv C_3_R_1_emg.csv", "2:0 3:1"),
        ("EMG/3dc_EMG_gesture_1_7.txt IMU/3dc_IMU_gesture_1_7.txt", "7:1"),
        ("gesture1_trial2.csv gesture4_trial3.csv", "1:2 4:3"),
        ("0.csv 1.csv", "0:1 1:1"),
    ],
)
def test_common_layouts_need_no_pattern(folder, names, expected):
    assert marks(folder(names)) == expected


@pytest.mark.parametrize("names", ["0_1.txt 1_2.txt", "rec1.csv rec2.csv", "train.csv test.csv"])
def test_ambiguous_names_are_not_guessed(folder, names):
    first = folder(names)[0]
    assert first.classes == ()
    assert "--pattern" in first.warnings[-1]


def test_pattern_with_every_field_and_wildcards(folder):
    pattern = "S{subject}/**/day{session}_{label}_{rep}_*.csv"
    (recording,) = folder("s07/a/b/Day2_hand_open_3_x(1).CSV other.csv", pattern=pattern)
    assert (recording.subject, recording.session, marks([recording])) == ("07", "2", "hand_open:3")
    assert "other.csv" in " ".join(recording.notes)


@pytest.mark.parametrize(("pattern", "message"), [("{label}.txt", "a.csv"), ("{x}.csv", "unknown")])
def test_a_wrong_pattern_is_explained(folder, pattern, message):
    with pytest.raises(InputError, match=message):
        folder("a.csv", pattern=pattern)


def test_libemg_metadata_names_the_classes(folder, tmp_path):
    entries = {f"x/R_0_C_{n}.csv": {"class_idx": n, "class_name": c} for n, c in enumerate("BA")}
    (tmp_path / "metadata.json").write_text(json.dumps({"continuous": False} | entries))
    assert marks(folder("R_0_C_0.csv R_0_C_1.csv")) == "B:0 A:0"


def test_files_merge_classes_and_channels_by_name(tmp_path):
    common = {"rate": 100, "label": np.arange(50) // 25}
    np.savez(tmp_path / "a.npz", emg=EMG, classes=["rest", "fist"], channels=["l", "r"], **common)
    np.savez(
        tmp_path / "b.npz",
        emg=EMG[:, ::-1],
        classes=["open", "rest"],
        channels=["r", "l"],
        **common,
    )
    _, second = load(tmp_path)
    assert second.classes == ("rest", "fist", "open")
    assert second.runs() == [(0, 25, 2, 1), (25, 50, 0, 2)]
    np.testing.assert_array_equal(second.emg, EMG)
    np.testing.assert_array_equal(match_channels([second], ("R", "L"))[0].emg, EMG[:, ::-1])


def test_files_must_agree_in_rate_and_channels(tmp_path):
    np.savez(tmp_path / "a.npz", emg=EMG, rate=1000)
    np.savez(tmp_path / "b.npz", emg=EMG, rate=2000)
    with pytest.raises(InputError, match="--resample 1000"):
        load(tmp_path)
    both = load(tmp_path, DataSettings(resample=1000), quiet=True)
    assert [recording.samples for recording in both] == [50, 25]
    np.savez(tmp_path / "b.npz", emg=EMG[:, :1], rate=1000)
    with pytest.raises(InputError, match=r"b\.npz has 1 channels"):
        load(tmp_path)


def test_align_by_name_then_by_position():
    test = Recording(EMG[:4], 100, np.array([0, 1, 2, -1]), np.ones(4), ("Hand Open", "x", "rest"))
    with pytest.warns(MyoforgeWarning, match="no class x"):
        assert align([test], ("rest", "hand_open"))[0].label.tolist() == [1, -1, 0, -1]
    with pytest.warns(MyoforgeWarning, match="by position"):
        (numbered,) = align([replace(test, classes=("0", "1", "2"))], ("a", "b", "c"))
    assert numbered.label.tolist() == [0, 1, 2, -1]


def test_resampling_keeps_the_band_and_the_offset_and_removes_what_would_alias():
    time = np.arange(8820) / 4410
    tones = 12_000 + 1000 * np.sin(2 * np.pi * np.outer(time, [100, 900]))
    label = (time >= 1).astype(int)
    slower = resample(
        Recording(tones.round().astype(np.uint16), 4410, label, label, ("a", "b")), 1000
    )
    expected = 12_000 + np.outer(1000 * np.sin(2 * np.pi * 100 * np.arange(2000) / 1000), [1, 0])
    np.testing.assert_allclose(slower.emg[50:-50], expected[50:-50], atol=4)
    assert slower.runs() == [(0, 1000, 0, 0), (1000, 2000, 1, 1)]
