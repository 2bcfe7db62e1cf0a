import numpy as np
import pytest

from host.recordings import save_npz
from host.recordings.simulator import demo_recording


@pytest.fixture(scope="session")
def arm():
    """Three short synthetic repetitions of six gestures on eight channels."""
    return demo_recording(repetitions=3, seconds=1.0)


@pytest.fixture(scope="session")
def arm_again():
    return demo_recording(repetitions=2, seconds=1.0, take=1)


@pytest.fixture
def saved(tmp_path):
    def save(recording, name="arm.npz"):
        save_npz(tmp_path / name, recording)
        return tmp_path / name

    return save


@pytest.fixture
def blobs():
    """Four Gaussian classes of unequal size that share a skewed covariance."""
    rng = np.random.default_rng(0)
    labels = np.repeat(np.arange(4), [300, 150, 150, 200])
    noise = rng.normal(size=(len(labels), 6)) @ (np.eye(6) + 0.3 * rng.normal(size=(6, 6)))
    return 1.5 * rng.normal(size=(4, 6))[labels] + noise, labels, np.arange(len(labels)) % 4
