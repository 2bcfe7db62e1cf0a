"""A known recording, in any combination of layouts, is read rightly or refused."""

import gzip

import numpy as np
import pytest
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st

from host.errors import InputError
from host.recordings import load
from host.settings.data import DataSettings

ROWS, RATE = 240, 200
N = np.arange(ROWS)
LABEL = N // 60 % 3
# A name, a unit and values. Those without a telling name are known by their values too.
TIMES = [
    ("time", "s", N / RATE),
    ("milliSec", "", N * 5),
    ("Time (min)", "", N / RATE / 60),
    ("timestamp", "ms", 1.7e12 + N * 5),
]
BY_VALUES = [("packet", "-", N // 2 % 32), ("index", "", N), ("Marker", "id", N % 100 == 7)]
BY_NAME = [("X-axis", "g", np.sin(N / 9).round(3)), ("Force", "N", (N * N % 83) / 4)]

LAYOUTS = st.fixed_dictionaries(
    {
        "channels": st.integers(1, 6),
        "scale": st.sampled_from([1, 1 / 16]),
        "offset": st.sampled_from([0, 512]),
        "separator": st.sampled_from([",", ", ", ";", "\t", " ", "|"]),
        "decimal": st.sampled_from(".,"),
        "header": st.sampled_from(["none", "names", "names and units"]),
        "preamble": st.sampled_from(["", "Session 3, left arm\n\n", "# 5 msec/sample\n"]),
        "time": st.none() | st.integers(0, len(TIMES) - 1),
        "others": st.sets(st.integers(0, len(BY_VALUES + BY_NAME) - 1), max_size=3),
        "label": st.sampled_from(["none", "numbers", "words"]),
        "limits": st.booleans(),
        "slow": st.sampled_from([0, 0, 48, 120]),
        "comment": st.sampled_from(["", " # cue 2"]),
        "stray": st.sampled_from(["", "Battery low!", "torn"]),
        "trailing": st.booleans(),
        "newline": st.sampled_from(["\n", "\r\n"]),
        "encoding": st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
        "gzip": st.booleans(),
        "seed": st.integers(0, 999),
    }
)


def columns_of(form, emg, chance):
    named = form["header"] != "none"
    muscles = ["FCR", "ECR", "Biceps", "Triceps", "FDS", "EDC"]
    columns = [(name, "mV", values) for name, values in zip(muscles, emg.T, strict=False)]
    others = [
        (BY_VALUES + BY_NAME)[n] for n in sorted(form["others"]) if named or n < len(BY_VALUES)
    ]
    if form["limits"]:
        others += [("low", "-", 0 * N - 2000), ("high", "-", 0 * N + 2000)]
    if form["label"] != "none":
        words = np.array(["rest", "fist", "open"])[LABEL]
        others.append(("label", "", words if form["label"] == "words" else LABEL))
    for other in others:
        columns.insert(chance.integers(len(columns) + 1), other)
    columns = columns if form["time"] is None else [TIMES[form["time"]], *columns]
    return columns + [("Tilt", "-", (N * N % 89)[: form["slow"]])] * bool(form["slow"])


def written(form, emg, chance):
    columns, separator = columns_of(form, emg, chance), form["separator"]
    decimal = "." if "," in separator else form["decimal"]

    def cell(value):
        return value if isinstance(value, str) else f"{float(value):.14g}".replace(".", decimal)

    end = separator * form["trailing"]
    lines = [separator.join(cell(v[n]) for _, _, v in columns if n < len(v)) + end for n in N]
    lines[30] += form["comment"]
    if form["stray"]:
        torn = lines[150][:1] + "-" + lines[151].lstrip("-")
        lines.insert(151, torn * 2 if form["stray"] == "torn" else form["stray"])
    if form["header"] == "names and units":
        lines.insert(0, separator.join(unit or "-" for _, unit, _ in columns))
    if form["header"] != "none":
        lines.insert(0, separator.join(name for name, _, _ in columns))
    text = form["preamble"] + "\n".join(lines) + "\n"
    content = text.replace("\n", form["newline"]).encode(form["encoding"])
    return gzip.compress(content) if form["gzip"] else content


def check(folder, examples):
    """The share of files that were refused."""
    refused = []

    @settings(
        phases=[Phase.generate],
        max_examples=examples,
        derandomize=True,
        database=None,
        deadline=None,
        suppress_health_check=list(HealthCheck),
    )
    @given(LAYOUTS)
    def read_rightly_or_refused(form):
        chance = np.random.default_rng(form["seed"])
        emg = chance.integers(-400, 400, (ROWS, form["channels"])) * form["scale"] + form["offset"]
        path = folder / ("r.txt.gz" if form["gzip"] else "r.txt")
        path.write_bytes(written(form, emg, chance))
        timed = form["time"] is not None and form["header"] != "none"
        rate = None if timed or "msec" in form["preamble"] else RATE
        try:
            (recording,) = load(path, DataSettings(rate=rate), quiet=True)
        except InputError as error:
            assert str(path) in str(error)
            refused.append(True)
            return
        refused.append(False)
        np.testing.assert_array_equal(recording.emg, emg)
        np.testing.assert_array_equal(recording.label, -1 if form["label"] == "none" else LABEL)
        assert recording.rate == RATE

    read_rightly_or_refused()
    return np.mean(refused)


def test_combinations_of_layouts(tmp_path):
    assert check(tmp_path, 150) < 0.05


@pytest.mark.slow
def test_many_combinations_of_layouts(tmp_path):
    assert check(tmp_path, 2500) < 0.05
