"""The two control tests, on decisions whose scores are worked out by hand."""

import csv
import math
import random
from collections import Counter

import pytest

from host.bridge.messages import HandInfo, Info
from host.settings import Settings
from host.settings.hand import LockSettings
from myoforge.studio.motion import Motion, motions
from myoforge.studio.reaching import Reach, reaches
from myoforge.studio.readings import Readings
from myoforge.studio.trials import Series, Step, new_file

STEERING = {"left": "flex", "right": "extend", "up": "open", "down": "fist"}
PAUSE = [(31, None, None)]


def play(trials, script, path, timeout=5.0):
    """`script` holds (windows of 50 ms, predicted, decision)."""
    series = Series("test", trials, timeout, path, {"board": "unix"})
    windows = [rest for count, *rest in script for _ in range(count)]
    for index, (predicted, decision) in enumerate(windows):
        speeds = dict.fromkeys(decision.split("+") if decision else (), 1.0)
        series.add(Step(7 + index / 20, predicted, decision, speeds))
    return series


def saved(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def test_motion_times_count_from_the_onset(tmp_path):
    script = [
        *PAUSE,
        (8, None, None),  # the onset is at 0.4 s
        (3, "open", "open"),
        (2, "fist", None),
        (10, "fist", "fist"),  # the first of these ends at 0.7 s
        (4, "open", "open"),
        (10, "fist", "fist"),  # the twentieth ends at 1.85 s
    ]
    series = play([Motion("fist")], script, tmp_path / "motion.csv")
    (row,) = saved(series.path)
    names = "completed", "onset_s", "selection_time_s", "completion_time_s"
    assert [row[name] for name in names] == ["1", "0.4", "0.3", "1.45"]
    assert series.finished


def test_a_time_out_counts_against_the_rate_only_and_each_trial_is_saved_at_once(tmp_path):
    trials = [Motion("=fist()"), Motion("open"), Motion("open")]
    script = [*PAUSE, (40, None, None), (30, None, None), (20, "open", "open")]
    series = play(trials, script, tmp_path / "motion.csv", timeout=2)
    rows = saved(series.path)
    assert [(row["gesture"], row["completion_time_s"]) for row in rows] == [
        ("'=fist()", ""),
        ("open", "1.0"),
    ]
    mean = series.score()["mean"]
    assert (mean["completed"], mean["completion_time_s"]) == (0.5, 1.0)
    assert not series.finished


def test_a_prompt_waits_for_rest_but_not_for_ever(tmp_path):
    for windows, running in ((100, False), (101, True)):
        series = play([Motion("fist")], [(windows, "fist", "fist")], tmp_path / "motion.csv")
        assert series.view()["running"] is running


def test_reaching_with_one_overshoot(tmp_path):
    # A window moves the dot by 0.03, and the target spans 0.35 to 0.55.
    script = [*PAUSE, (20, "extend", "extend"), (5, "flex", "flex"), (30, None, None)]
    series = play([Reach(STEERING, "right", 0.45, 0.2)], script, tmp_path / "target.csv")
    mean = series.score()["mean"]
    assert (mean["completed"], mean["overshoots"], mean["movement_time_s"]) == (1, 1, 1.1)
    assert mean["path_efficiency"] == pytest.approx(0.45 / 0.75)
    assert mean["throughput_bits_per_s"] == pytest.approx(math.log2(3.25) / 1.1, abs=1e-4)


def test_two_joints_at_once_go_straight_to_a_corner(tmp_path):
    # The target is 0.566 away along each axis, which takes 19 windows.
    def reach(*moves):
        trials = [Reach(STEERING, "up-left", 0.8, 0.2)]
        return play(trials, [*PAUSE, *moves, (30, None, None)], tmp_path / "t.csv").score()["mean"]

    at_once = reach((19, "open+flex", "open+flex"))
    in_turn = reach((19, "open", "open"), (19, "flex", "flex"))
    assert (at_once["path_efficiency"], at_once["together"]) == (1, 1)
    assert (in_turn["path_efficiency"], in_turn["together"]) == (0.7071, 0)
    assert (at_once["movement_time_s"], in_turn["movement_time_s"]) == (0.85, 1.75)


def test_corners_are_asked_for_only_where_the_model_has_the_pair():
    classes = ("rest", *STEERING.values(), "flex+open", "other", "snap")
    hand = HandInfo(("hand", "wrist"), classes, (), ("hand",))
    settings = Settings(lock=LockSettings(gesture="snap"))
    readings = Readings(Info("rp2", classes, hand=hand), settings)
    assert readings.movements == readings.gestures[:-1] == list(STEERING.values())
    trials = reaches(STEERING, 10, random.Random(0), readings.can_combine)
    assert {trial.row()["direction"] for trial in trials} == {"up-left", *STEERING}


def test_passing_through_a_target_does_not_complete_it(tmp_path):
    script = [*PAUSE, (100, "open", "open")]
    series = play([Reach(STEERING, "up", 0.8, 0.34)], script, tmp_path / "target.csv")
    (row,) = saved(series.path)
    assert (row["completed"], row["overshoots"], row["throughput_bits_per_s"]) == ("0", "1", "")


@pytest.mark.parametrize("seed", range(3))
def test_trials_are_balanced(seed):
    order = [trial.row()["gesture"] for trial in motions("abc", 4, random.Random(seed))]
    assert all(sorted(order[first : first + 3]) == list("abc") for first in range(0, 12, 3))
    rows = [trial.row() for trial in reaches(STEERING, 16, random.Random(seed))]
    assert len(Counter((row["direction"], row["distance"], row["width"]) for row in rows)) == 16


def test_an_earlier_result_is_never_overwritten(tmp_path):
    for _ in range(3):
        new_file(tmp_path, "motion").touch()
    assert len(list(tmp_path.iterdir())) == 3
