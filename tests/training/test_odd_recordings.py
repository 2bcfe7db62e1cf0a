"""Seeded odd recordings and settings end in a model that the board can run, or a clear error."""

import warnings

import numpy as np
import pytest

from codegen import reference
from codegen.lowering import lower
from host.errors import InputError
from host.models.model import Model
from host.recordings import Recording
from host.settings.model import ModelSettings
from host.settings.signal import SignalSettings
from host.training import train


def odd_recording(rng):
    rate = float(rng.choice([20, 100, 200, 364.3, 1000]))
    channels, classes, reps = (int(rng.integers(*span)) for span in [(1, 6), (2, 5), (1, 4)])
    lengths = (rng.uniform(0.15, 1.0, classes * reps) * rate).astype(int)
    label = np.repeat(np.tile(np.arange(classes), reps), lengths)
    rep = np.repeat(np.repeat(np.arange(reps), classes), lengths)
    levels = rng.uniform(0, 1, (classes, channels)) * (rng.random((classes, channels)) < 0.8)
    signal = str(rng.choice(["raw", "envelope"]))
    noise = rng.normal(size=(len(label), channels))
    emg = levels[label] * (noise if signal == "raw" else 1 + rng.choice([0, 0.05]) * noise)
    emg = (emg + rng.choice([0, 0, 50])) * 10.0 ** rng.integers(-7, 8)
    return Recording(emg, rate, label, rep, tuple("abcd"[:classes]), signal=signal)


@pytest.mark.parametrize("first_seed", range(0, 60, 20))
def test_a_model_or_a_clear_error(first_seed, tmp_path):
    models = 0
    for seed in range(first_seed, first_seed + 20):
        rng = np.random.default_rng(seed)
        recording = odd_recording(rng)
        name = str(rng.choice(["cda", "cda", "lda", "linear-svm", "ffnn", "auto"]))
        settings = ModelSettings(name=name, steps=10, ring=bool(rng.random() < 0.2))
        signal = SignalSettings(
            window=rng.choice([100, 200, 330]).item(), step=rng.choice([50, 400]).item()
        )
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)
            warnings.simplefilter("error", RuntimeWarning)
            try:
                train([recording], signal, settings).model.save(tmp_path / "model.npz")
            except InputError:
                continue
            model = Model.load(tmp_path / "model.npz")
            trace = reference.run(lower(model), model.front_end.to_counts(recording.emg))
        assert len(trace.predicted) == len(model.front_end.window_ends(recording.samples)), seed
        models += 1
    assert models >= 10
