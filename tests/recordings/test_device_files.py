"""Layouts and binary formats other than the real samples', written here from known numbers."""

import json
import struct
import sys
import zipfile
from dataclasses import fields, replace

import numpy as np
import pytest
from scipy.io import savemat, wavfile

from host.errors import InputError
from host.recordings import Recording, limits, load, save_npz
from host.recordings.counting import Counting
from host.recordings.simulator import demo_recording
from host.settings.data import DataSettings

EMG = np.random.default_rng(1).integers(-900, 900, (600, 2)).astype(np.int16)
LABEL = np.arange(600) // 100 % 2


def one(path, **settings):
    return load(path, DataSettings(**settings), quiet=True)[0]


def rows(row):
    return "".join(row(n, a, b) + "\n" for n, (a, b) in enumerate(EMG))


def opensignals():
    device = {"sampling rate": 1000, "column": ["nSeq", "DI", "CH1", "CH2"]}
    devices = {
        "B": device | {"position": 1, "sensor": ["ECG", "EMGBITREV"]},
        "A": device | {"position": 0, "sensor": ["EMG", "ACC"]},
    }
    header = f"# OpenSignals Text File Format. Version 1\n# {json.dumps(devices)}\n# EndOfHeader\n"
    return header + rows(lambda n, a, b: f"{n}\t0\t{a}\t{b}\t{n}\t0\t{a}\t{b}\t")


DEVICE_TEXT = {
    "OpenSignals text": opensignals(),
    "Delsys Trigno": (
        "Application:, Trigno Discover (1.7.0)\nDate/Time:, 1/2/2024 10:00:00 AM\n"
        "Collection Length (seconds):, 0.6\nAvanti 1 (801), , , , Avanti 2 (802)\n"
        "sensor mode: 65, , , , sensor mode: 40\n"
        "EMG 1 Time Series (s), EMG 1 (mV), ACC X Time Series (s), ACC X (G), "
        "EMG 1 Time Series (s), EMG 1 (mV)\n"
        ", 1000 Hz, , 100 Hz, , 1000 Hz\n, 0.001 s, , 0.01 s, , 0.001 s\n"
        + rows(
            lambda n, a, b: (
                f"{n / 1e3}, {a}, {f'{n / 100}, 0.9' if n < 60 else ', '}, {n / 1e3}, {b}"
            )
        )
    ),
    "Vicon Nexus": (
        "Devices\n1000\n,,Plate 1 - Force,Myon - Voltage,\nFrame,Sub Frame,Fz,TA,GM\n,,N,V,V\n"
        + rows(lambda n, a, b: f"{n // 10 + 1},{n % 10},{a * 2},{a},{b}")
        + "\nTrajectories\n100\n,,Anna:WRA,,\nFrame,Sub Frame,X,Y,Z\n,,mm,mm,mm\n1,0,5.5,6.5,7.5\n"
    ),
    "OpenBCI": (
        "%OpenBCI Raw EEG Data\n%Number of channels = 2\n%Sample Rate = 1000.0 Hz\n"
        "%First Column = SampleIndex\n%Last Column = Timestamp\n"
        + rows(lambda n, a, b: f"{n % 256}, {a}.00, {b}.00, 0.016, 0.5, 0.9, 12:00:00.{n:03}")
    ),
}


@pytest.mark.parametrize("device", DEVICE_TEXT)
def test_device_text(read, device):
    recording = read(DEVICE_TEXT[device])
    np.testing.assert_array_equal(recording.emg, EMG)
    assert (recording.format, recording.rate, recording.warnings) == (device, 1000, ())
    assert len(set(recording.channels)) == 2


def test_delsys_channels_at_two_rates_keep_the_faster(read):
    slow = lambda n, b: f"{n / 500},{b}" if n < 300 else ","  # noqa: E731
    recording = read(
        "X[s],EMG 1,X[s],EMG 2\n" + rows(lambda n, a, b: f"{n / 1e3},{a},{slow(n, b)}")
    )
    assert (recording.channels, recording.rate, recording.samples) == (("EMG 1",), 1000, 600)
    assert "EMG 2" in recording.warnings[0]


def test_npz_round_trip(tmp_path):
    saved = replace(
        demo_recording(repetitions=1, seconds=0.2),
        source="adc",
        counting=Counting(),
        subject="Zoë",
        signal="envelope",
    )
    save_npz(tmp_path / "r.npz", saved)
    loaded = one(tmp_path / "r.npz")
    for field in fields(Recording):
        if field.name not in ("name", "format"):
            np.testing.assert_array_equal(getattr(loaded, field.name), getattr(saved, field.name))
    assert loaded.emg.dtype == np.int16


@pytest.mark.parametrize(
    ("arrays", "message"),
    [
        ({"emg": EMG}, "--rate"),
        ({"emg": EMG, "rate": 0}, "0 Hz"),
        (
            {"emg": np.where(np.arange(600)[:, None] == 4, np.nan, EMG), "rate": 1},
            "NaN at sample 5",
        ),
        ({"emg": EMG, "rate": 1, "label": LABEL[:-1]}, "599 values for 600"),
        ({"emg": EMG, "rate": 1, "label": LABEL * 3, "classes": ["a"]}, "'classes' has 1"),
        ({"emg": EMG, "rate": 1, "classes": np.array([{}], object)}, "pickled"),
        ({"left": EMG, "right": EMG, "rate": 1}, "--variable"),
        ({"emg": np.zeros((4, 50, 2)), "rate": 1}, "samples × channels"),
        ({"emg": EMG, "rate": 1, "myoforge_recording": 99}, "newer"),
    ],
)
def test_npz_refusals(tmp_path, arrays, message):
    np.savez(tmp_path / "r.npz", **arrays)
    with pytest.raises(InputError, match=message):
        one(tmp_path / "r.npz")


def test_a_header_that_claims_terabytes_is_refused_unread(tmp_path):
    with zipfile.ZipFile(tmp_path / "r.npz", "w") as archive, archive.open("emg.npy", "w") as file:
        header = {"descr": "<f8", "fortran_order": False, "shape": (10**11, 8)}
        np.lib.format.write_array_header_1_0(file, header)
    with pytest.raises(InputError, match="limit is 4 GiB"):
        one(tmp_path / "r.npz")


def test_a_compressed_matlab_variable_is_measured_before_unpacking(tmp_path, monkeypatch):
    savemat(tmp_path / "r.mat", {"s": {"emg": np.zeros((50_000, 4))}}, do_compression=True)
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 1 << 20)
    with pytest.raises(InputError, match="unpacks to"):
        one(tmp_path / "r.mat")


def test_npy_with_channels_in_rows(tmp_path):
    np.save(tmp_path / "r.npy", EMG.T.astype(">i2"))
    recording = one(tmp_path / "r.npy", rate=1000)
    np.testing.assert_array_equal(recording.emg, EMG)
    assert "rows are taken as channels" in recording.notes[-1]


def test_wav_whole_and_cut_short(tmp_path):
    wavfile.write(tmp_path / "r.wav", 8000, EMG)
    np.testing.assert_array_equal(one(tmp_path / "r.wav").emg, EMG)
    (tmp_path / "r.wav").write_bytes((tmp_path / "r.wav").read_bytes()[:-400])
    assert "cut short" in one(tmp_path / "r.wav").warnings[0]


def test_matlab_struct_with_labels_from_one(tmp_path):
    names = np.array(["rest", "fist"], object)
    savemat(
        tmp_path / "r.mat", {"s": {"EMG": EMG, "Fs": 500, "label": LABEL + 1.0, "classes": names}}
    )
    recording = one(tmp_path / "r.mat")
    np.testing.assert_array_equal(recording.emg, EMG)
    np.testing.assert_array_equal(recording.label, LABEL)
    assert (recording.rate, recording.classes) == (500, ("rest", "fist"))


def test_matlab_73(tmp_path):
    h5py = pytest.importorskip("h5py")
    path = tmp_path / "r.mat"
    with h5py.File(path, "w", userblock_size=512) as file:

        def store(name, values, kind):
            dataset = file.create_dataset(name, data=np.atleast_2d(values).T)
            dataset.attrs["MATLAB_class"] = np.bytes_(kind)
            return dataset.ref

        store("emg", EMG, "int16")
        store("fs", 500.0, "double")
        store("label", LABEL * 1.0, "double")
        cells = [
            store(f"#refs#/{n}", np.uint16(list(map(ord, n))), "char") for n in ("rest", "öffnen")
        ]
        store("classes", np.array(cells, h5py.ref_dtype), "cell")
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + struct.pack("<H", 0x0200) + b"IM")
    recording = one(path)
    np.testing.assert_array_equal(recording.emg, EMG)
    assert (recording.rate, recording.classes) == (500, ("rest", "öffnen"))


def test_a_missing_extra_names_its_install_command(read, monkeypatch):
    monkeypatch.setitem(sys.modules, "edfio", None)
    with pytest.raises(InputError, match=r"pip install.*formats"):
        read(b"0       ", name="r.edf")


@pytest.mark.parametrize("kind", ["Edf", "Bdf"])
@pytest.mark.parametrize(
    ("duration", "expected"), [(1, [-1, 0, -1, 1, -1, -1]), (None, [-1, 0, 0, 1, 1, 1])]
)
def test_edf_annotations_are_labels(tmp_path, kind, duration, expected):
    edfio = pytest.importorskip("edfio")
    signal = getattr(edfio, f"{kind}Signal")
    signals = [
        signal(values * 1.0, 100, label="Biceps", physical_dimension="uV") for values in EMG.T
    ]
    signals.append(signal(np.arange(60.0), 10, label="Acc X"))
    marks = [edfio.EdfAnnotation(1, duration, "fist"), edfio.EdfAnnotation(3, duration, "open")]
    getattr(edfio, kind)(signals, annotations=marks).write(tmp_path / f"r.{kind.lower()}")
    recording = one(tmp_path / f"r.{kind.lower()}")
    np.testing.assert_allclose(recording.emg, EMG, atol=0.02)
    assert (recording.rate, recording.classes) == (100, ("fist", "open"))
    assert recording.label[::100].tolist() == expected


def test_wfdb_by_its_header_and_without_its_signal_file(read, tmp_path):
    pytest.importorskip("wfdb")
    header = "r 2 2048 600\n" + "".join(f"r.dat 16 2/mV 16 0 0 0 0 F{n}\n" for n in (1, 2))
    with pytest.raises(InputError, match=r"r\.dat is missing"):
        read(header, name="r.hea")
    EMG.astype("<i2").tofile(tmp_path / "r.dat")
    np.testing.assert_array_equal(read(header, name="r.hea").emg, EMG / 2)
    assert [recording.rate for recording in load(tmp_path)] == [2048]


def test_ninapro_exercises_merge(tmp_path):
    stimulus = np.repeat([0, 1, 0, 1, 0, 2], 100)[:-1, None]
    repetition = np.repeat([0, 1, 0, 2, 0, 1], 100)[:, None]
    for exercise, first in ((1, 0), (2, 0), (3, 4)):
        arrays = {"emg": EMG, "frequency": 200, "subject": 1, "exercise": exercise}
        marks = {"restimulus": stimulus + first * (stimulus > 0), "rerepetition": repetition}
        savemat(tmp_path / f"S1_E{exercise}.mat", arrays | marks)
    recordings = load(tmp_path)
    assert recordings[0].classes == ("rest", "1", "2", "3", "4", "5", "6")
    assert recordings[1].label[::100].tolist() == [0, 3, 0, 3, 0, 4]
    assert recordings[1].rep[::100].tolist() == [1, 1, 1, 2, 2, 1]
    assert recordings[1].samples == 599


def test_biopatrec_trims_contractions_and_takes_rest_from_pauses(tmp_path):
    session = {"sF": 100, "cT": 2, "rT": 1, "nR": 2, "mov": np.array(["Open", "Close"], object)}
    savemat(tmp_path / "1.mat", {"recSession": session | {"tdata": np.dstack([EMG, -EMG])}})
    recording = one(tmp_path / "1.mat")
    np.testing.assert_array_equal(recording.emg, np.vstack([EMG, -EMG]))
    labelled = [run for run in recording.runs() if run[2] >= 0]
    assert labelled[:3] == [(30, 170, 1, 1), (250, 275, 0, 1), (330, 470, 1, 2)]
    assert labelled[4] == (630, 770, 2, 1)
    assert recording.classes == ("rest", "Open", "Close")
