"""A synthetic two-muscle arm, a model of it, and devices that wear it."""

import importlib.util
import tomllib
import warnings

import numpy as np
import pytest

from codegen.export import export
from hil_tests.boards.image import local_image
from host.recordings import Recording
from host.settings import Settings
from host.settings.loading import convert
from host.settings.signal import SignalSettings
from host.training import train

CLASSES = ("rest", "open", "close")
LEVELS = {"rest": (80, 80), "open": (1500, 150), "close": (150, 1500)}

needs_emulator = pytest.mark.skipif(
    not (importlib.util.find_spec("rp2040py") and local_image()),
    reason="needs the emulator extra, and the Pico image in the cache",
)


def perform(*gestures, rate=1000, seed=1):
    """Noise at each (gesture, seconds)'s levels, in counts."""
    levels = np.concatenate([[LEVELS[name]] * round(seconds * rate) for name, seconds in gestures])
    return (np.random.default_rng(seed).normal(size=levels.shape) * levels).astype(np.int16)


def arm_model(step=50, rate=1000):
    emg = perform(*[(name, 2) for name in CLASSES * 2], rate=rate, seed=0)
    second = np.arange(len(emg)) // (2 * rate)
    recording = Recording(emg, float(rate), second % 3, second // 3 + 1, CLASSES, source="adc")
    signal = SignalSettings(features="log-mav", mains="off", step=step)
    return train([recording], signal).model


def settings_of(toml):
    return convert(tomllib.loads(toml), Settings, "myoforge.toml")


def bundle_of(model, toml, folder):
    model.save(folder / "model.npz")
    with warnings.catch_warnings(action="ignore"):
        export(settings_of(toml), folder)
    return folder / "board"
