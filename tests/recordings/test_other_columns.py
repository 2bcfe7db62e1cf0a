"""Labels, limits, counters and other sensors must not become EMG."""

import numpy as np
import pytest

from host.errors import InputError
from host.recordings import load, reading_notes
from host.settings.data import DataSettings

ROWS = 400
RANDOM = np.random.default_rng(5)
EMG = RANDOM.integers(-300, 300, (ROWS, 2))
N = np.arange(ROWS)
SLOW = np.round(5 + np.sin(N / 40), 4)


def loaded(path, channels=None, **settings):
    return load(path, DataSettings(**{"rate": 200} | settings), quiet=True, channels=channels)


def marks(recordings):
    return [recording.classes[recording.label[0]] for recording in recordings]


def lines(row, separator="\t"):
    return "".join(separator.join(map(str, row(n, *EMG[n]))) + "\n" for n in range(ROWS))


@pytest.mark.parametrize("place", [0, 1, 2])
@pytest.mark.parametrize("header", ["", "a,b,c"])
@pytest.mark.parametrize(
    ("names", "expected"),
    [
        ("rec1 rec2 rec3 rec4", "300 300 7 7"),
        ("a b c d", "300 300 7 7"),
        ("fist_1 fist_2 open_1 open_2", "fist fist open open"),
    ],
)
def test_a_column_with_one_value_in_each_file_is_no_channel(
    save, tmp_path, place, header, names, expected
):
    for name, value in zip(names.split(), (300, 300, 7, 7), strict=True):
        save(f"{name}.csv", np.insert(EMG, place, value, axis=1), header)
    recordings = loaded(tmp_path)
    assert marks(recordings) == expected.split()
    np.testing.assert_array_equal(recordings[3].emg, EMG)


@pytest.mark.parametrize("columns", [(), ("1-2",)])
def test_a_file_of_rest_has_the_label_column_of_the_others(save, tmp_path, columns):
    save("a.csv", np.c_[EMG, 0 * N])
    save("b.csv", np.c_[EMG, N // 100 % 2])
    rest, _ = loaded(tmp_path, columns=columns)
    assert (rest.channels, rest.runs()) == (("ch1", "ch2"), [(0, ROWS, 0, 1)])


def test_two_columns_that_could_be_labels_are_asked_about(save, tmp_path, follow):
    for number in range(4):
        save(f"rec{number}.csv", np.c_[EMG, 0 * N + number // 2, 0 * N + number % 2 + 5])
    recordings = follow(tmp_path, "could be the labels", rate=200)
    assert (marks(recordings), len(recordings[0].channels)) == (["5", "6", "5", "6"], 2)


def test_a_dead_electrode_keeps_its_place(save, tmp_path):
    table = np.c_[EMG, EMG[::-1]]
    save("fist.csv", table)
    table[:, 1] = 512
    assert len(loaded(save("open.csv", table))[0].channels) == 4
    table[:, 2] = -512
    stuck = save("open.csv", table)
    assert len(loaded(stuck, channels=4)[0].channels) == 4
    assert len(loaded(tmp_path)[1].channels) == 4


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("", lambda n, a, b: (-500, 500, a, b)),
        ("", lambda n, a, b: (a, 1023, b, 150, -1023)),
        ("", lambda n, a, b: (f"Min:-400,Max:400,Flexor:{a},Extensor:{b}",)),
        ("", lambda n, a, b: (a, b, int(n % 90 == 5))),
        ("", lambda n, a, b: (n // 2 % 50, a, b)),
        ("", lambda n, a, b: (2 * n % 256, a, b)),
        ("", lambda n, a, b: (a, b, f"{a * 5 / 1023:.2f}")),
        ("", lambda n, a, b: (a, b, (b + 300) // 4)),
        ("", lambda n, a, b: (7, a, b)),
        ("EMG 1\tEMG 2\tRMS EMG\tLoad cell\n", lambda n, a, b: (a, b, abs(a + b), a - b)),
        ("L\tR\tX-axis\tY-axis\tZ-axis\n", lambda n, a, b: (a, b, b, a, b)),
        ("L\tR\tlin_x\tlin_y\tlin_z\n", lambda n, a, b: (a, b, b, a, b)),
        ("L\tR\tLoad (kgf)\tCuff (mmHg)\n", lambda n, a, b: (a, b, b, a)),
        (
            "Time\tL\tR\tStatus\tMarker\ns\tmV\tmV\tword\tid\n",
            lambda n, a, b: (n / 200, a, b, 192, b),
        ),
        ("L\tR\tState\tCue\n[uV]\t[uV]\t[-]\t[code]\n", lambda n, a, b: (a, b, a + b, a - b)),
        ("s\tmV\tmV\t\t\n", lambda n, a, b: (n / 200, a, b, a + b, a - b)),
        ("s\tuV\tuV\t-\tcode\nt\tL\tR\tStatus\tMarker\n", lambda n, a, b: (n / 200, a, b, b, a)),
    ],
)
def test_only_the_signal_is_taken(read, header, row):
    recording = read(header + lines(row), rate=200)
    np.testing.assert_array_equal(recording.emg, EMG)
    assert not recording.classes
    assert not reading_notes([recording])[-1].endswith("Left out: nothing.")


def test_an_unnamed_motion_sensor_is_doubted_and_the_advice_leaves_it_out(save, hint):
    path = save("r.csv", np.c_[EMG[:, 0], SLOW, EMG[:, 1]])
    assert hint(loaded(path)[0].warnings[-1]) == ["--columns", "1,3"]
    np.testing.assert_array_equal(loaded(path, columns=("1", "3"))[0].emg, EMG)


@pytest.mark.parametrize(
    ("width", "channels", "rate"), [(15, 4, 200), (24, 8, 250), (32, 16, 125), (19, 6, 500)]
)
@pytest.mark.parametrize("form", ["rows.npy", "columns.csv", "rows.csv"])
def test_brainflow(save, tmp_path, width, channels, rate, form):
    table = np.zeros((ROWS, width))
    table[:, 0] = (N // 2 + 200) % 256
    table[:, 1 : channels + 1] = emg = RANDOM.normal(3000, 50, (ROWS, channels)).round(3)
    table[:, channels + 1] = SLOW[N // 10 * 10]
    table[:, -2], table[100, -1] = 1.7e9 + N // 6 * 6 / rate, 3
    table = table.T if form.startswith("rows") else table
    np.save(tmp_path / form, table) if form.endswith("npy") else save(form, table, fmt="%.6f")
    (recording,) = loaded(tmp_path / form, rate=None)
    np.testing.assert_array_equal(recording.emg, emg)
    assert (recording.rate, recording.classes) == (rate, ())


LABCHART = (
    "Interval=\t0.5 ms\nChannelTitle=\tGrip\tFCR\tECR\tChannel 4\nRange=\t1 V\t2 mV\t2 mV\t1 V\n"
    "UnitName=\tN\t*\t*\tkPa\nTopValue=\t500\t2\t2\t90\nBottomValue=\t0\t-2\t-2\t0\n"
)
BIOPAC = (
    "a.acq\nRecording on: 2025-01-02\n0.5 msec/sample\n3 channels\nFCR\nmV\nECR\nmV\nHand\nkg\n"
)


@pytest.mark.parametrize(
    "content",
    [
        LABCHART + lines(lambda n, a, b: (n / 2000, b, a, b, a, *["#1 go"] * (n == 9))),
        LABCHART + lines(lambda n, a, b: (b, a, b, a, *["#* go 2"] * (n % 2))),
        BIOPAC + "CH1\tCH2\tCH3\t\n400\t400\t400\t\n" + lines(lambda n, a, b: (a, b, a, "")),
        BIOPAC
        + "min,CH1,CH2,CH9,\n,400 samples,400 samples,400 samples,\n"
        + lines(lambda n, a, b: (n / 120_000, a, b, a, ""), ","),
        BIOPAC
        + "sec\tCH1\tCH2\tCH3\n"
        + lines(lambda n, a, b: (n / 2000, a, b, SLOW[n] if n < 40 else "")),
    ],
    ids=[
        "LabChart",
        "LabChart without times",
        "Biopac",
        "Biopac in minutes",
        "Biopac at two rates",
    ],
)
def test_titles_above_the_table(read, content):
    recording = read(content)
    np.testing.assert_array_equal(recording.emg, EMG)
    assert (recording.channels, recording.rate, recording.classes) == (("FCR", "ECR"), 2000, ())
    assert not any("header says" in warning for warning in recording.warnings)


def test_labchart_blocks_at_two_rates_are_not_joined(read):
    block = LABCHART + lines(lambda n, a, b: (b, a, b, a))
    assert read(block * 2).samples == 2 * ROWS
    with pytest.raises(InputError, match="later block"):
        read(block + block.replace("0.5 ms", "1 ms"))
