"""The button's reader in real MicroPython, given the levels of made-up presses."""

import json

import numpy as np

from hil_tests.boards import FIRMWARE, run_script

LOOK_MS = 25
READ = """
import json
from firmware.control.button import Button

level = 1
button, now, holds = Button(lambda: level), 0, []
for length in json.load(open("presses.json")):
    for _ in range(length // %d):
        now += %d
        if button.look(now) == Button.HELD:
            holds.append(button.taps)
    level = 1 - level
print(holds)
""" % (LOOK_MS, LOOK_MS)  # noqa: UP031


def holds(*lengths):
    """Milliseconds up, down, up and so on, to the number of taps before each hold."""
    files = {"firmware": FIRMWARE, "presses.json": json.dumps([*lengths, 2000])}
    return json.loads(run_script(READ, files).output)


def test_it_counts_the_taps_of_a_series():
    tap, hold, pause = (150, 300), (2000,), (1500,)
    assert holds(0, *hold, *pause, *tap * 2, *hold, *pause, *tap * 5, *hold) == [0, 2, 5]
    assert holds(0, *tap, 150, *pause, *hold) == [0]


def test_leaning_spoils_the_series():
    assert holds(0, 150, 300, 150, 300, 7000) == []
    assert holds(0, 7000, 300, 150, 300, 150, 300, 2000) == []
    assert holds(0, 800, 300, 150, 300, 2000) == []


def test_an_hour_of_knocks_and_leaning_hardly_ever_makes_a_series():
    rng = np.random.default_rng(0)
    lengths = np.exp(rng.uniform(np.log(50), np.log(30_000), 800)).astype(int)
    assert lengths.sum() > 3_600_000
    found = holds(*lengths[:-1].tolist(), 100)
    assert found.count(0) > 20 and found.count(2) <= 2 and found.count(5) == 0
