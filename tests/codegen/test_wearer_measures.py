import numpy as np
import pytest

from codegen.reference import Trace
from firmware.model import layout
from hil_tests.replay.wearer import wearer_measures
from host.recordings import Recording
from host.signal import FrontEnd


def measures(labels, decisions, rest=0):
    """One label and one decision per 100 ms, with a window of that length."""
    label = np.repeat(labels, 100)
    recording = Recording(np.zeros((len(label), 1)), 1000, label, label * 0, ("rest", "a", "b"))
    results = np.zeros((len(decisions), layout.SCORES), int)
    results[:, layout.SAMPLE] = 100 * np.arange(1, len(decisions) + 1)
    results[:, layout.DECISION] = decisions
    front_end = FrontEnd(
        rate=1000, channels=(0,), recorded_channels=1, window=100, step=100, features=("mav",)
    )
    return wearer_measures([(recording, Trace(results))], front_end, rest)


def test_a_case_worked_by_hand():
    labels = [0, 0, 0, 0, 1, 1, 1, 1, 0, 0, 0, 0, 0, 0, 2, 2]
    orders = [0, 2, 2, 0, 0, -1, 1, 1, -1, 1, 0, 0, 1, 0, 1, 1]
    # Two twitches in a second of rest; the late stop after "a" is not one. "b" never comes.
    assert measures(labels, orders) == {
        "false_movements_per_minute": pytest.approx(120),
        "onset_delay_ms": 300,
        "missed_gestures": 1,
    }


def test_without_labels_nothing_is_measured():
    assert set(measures([-1] * 4, [1] * 4, rest=None).values()) == {None}
