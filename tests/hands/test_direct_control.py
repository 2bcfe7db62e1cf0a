"""Direct control, from a few seconds of recording to the board's decisions."""

import json
from functools import cache
from itertools import groupby
from pathlib import Path

import numpy as np
import pytest

from codegen import reference
from codegen.lowering import lower
from host.errors import InputError, MyoforgeWarning
from host.intent import direct
from host.models.model import Model
from host.models.sites import Sites
from host.recordings import save_npz
from host.settings.decision import DecisionSettings
from host.settings.model import ModelSettings
from host.signal import extract
from host.training import train
from tests.hands.muscles import TWO_SITES, recorded, signal

DIRECT = ModelSettings(name="direct")
REST, OPEN, CLOSE, BOTH = TWO_SITES.values()


@cache
def two_sites():
    return train([recorded(TWO_SITES)], model=DIRECT).model


def played(*stretches, **settings):
    program = lower(two_sites(), DecisionSettings(**settings))
    return reference.run(program, program.front_end.to_counts(signal(*stretches)))


def movements(trace):
    names = [two_sites().classes[own] for own in trace.decision if own > 0]
    return [name for name, _ in groupby(names)]


def test_it_keeps_the_channel_of_each_gesture_and_finds_which_is_the_co_contraction(tmp_path):
    two_sites().save(tmp_path / "model.npz")
    model = Model.load(tmp_path / "model.npz")
    sites = Sites.of(model)
    assert model.front_end.channels == (0, 2)
    assert (sites.labels.tolist(), sites.columns.tolist(), sites.both) == ([1, 2], [0, 1], 3)
    stretches = [each for own in (CLOSE, BOTH, OPEN) for each in ((own, 1), (REST, 1.5))]
    assert movements(played(*stretches)) == ["close", "both", "open"]


def test_speed_follows_effort_and_the_gain():
    def speed(level, **settings):
        return played(((level, 100, 80), 2), **settings).speed[10:].mean() / 32768

    speeds = [speed(level) for level in (700, 1100, 1500, 3000)]
    assert min(np.diff(speeds)) > 0.1 and speeds[2:] == pytest.approx([0.68, 1], abs=0.04)
    assert speed(1100, gains={"open": 1.5}) - 0.2 == pytest.approx(1.5 * (speeds[1] - 0.2), 0.02)


def test_a_level_under_the_threshold_keeps_a_site_going_and_does_not_start_it():
    weak = ((300, 100, 80), 2)
    assert not movements(played(weak)) and movements(played(weak, thresholds={"open": 0.5}))
    assert played((OPEN, 1), weak).decision[-1] == 1
    assert played((OPEN, 1), weak, hysteresis=0).decision[-1] == 0


def test_a_swing_back_moves_nothing_but_a_reversal_that_is_meant_does():
    swing = (OPEN, 2), (REST, 0.2), (CLOSE, 0.5), (REST, 1)
    assert movements(played(*swing)) == ["open"]
    assert movements(played(*swing, reverse_ms=0)) == ["open", "close"]
    assert movements(played((OPEN, 0.25), *swing[1:])) == ["open", "close"]
    assert movements(played((OPEN, 2), (REST, 0.2), (CLOSE, 1.5))) == ["open", "close"]


def test_float_decides_as_the_board_does():
    random, model = np.random.default_rng(0), two_sites()
    stretches = [(np.exp(random.uniform(4, 7.5, 3)), random.uniform(0.1, 1)) for _ in range(60)]
    features = extract(model.front_end, signal(*stretches)).features
    floating = direct.decide(model, Sites.of(model), features, DecisionSettings())
    assert np.mean(floating == played(*stretches).decision) > 0.98 and len(set(floating)) == 5


@pytest.mark.parametrize("envelope", [False, True])
def test_one_sensor_works_the_gripper(run, envelope):
    save_npz(Path("arm.npz"), recorded({"rest": (90,), "fist": (900,)}, envelope=envelope))
    run("host", "init", "--hand", "gripper")
    trained = json.loads(run("host", "train", "arm.npz", "--model", "direct", "--json").stdout)
    assert trained["accuracy"] > 0.98
    run("codegen", "export")
    replayed = json.loads(run("hil", "replay", "arm.npz", "--json").stdout)
    assert (replayed["mismatches"], replayed["held"]) == (0, 1)


def test_what_cannot_work_is_refused_with_the_remedy():
    with pytest.raises(InputError, match="--unlabelled"):
        train([recorded(TWO_SITES | {"point": (90, 900, 90)})], model=DIRECT)
    with pytest.raises(InputError, match="record only rest"):
        train([recorded({"rest": (90,), "open": (400,), "close": (900,)})], model=DIRECT)
    with pytest.warns(MyoforgeWarning, match="Did you mean 'close'"):
        played((REST, 1), gains={"clos": 2})
