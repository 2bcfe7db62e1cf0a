from dataclasses import replace

import numpy as np
import pytest

from codegen import bundle
from codegen.boards import load_profile
from codegen.boards.learning import learning_config
from codegen.lowering import lower
from host.recordings.simulator import demo_recording
from host.settings.decision import AdaptSettings
from host.training import train


@pytest.fixture(scope="session")
def model():
    return train([demo_recording(channels=4, repetitions=3, seconds=2.0)]).model


@pytest.fixture(scope="session")
def turned():
    """The same synthetic arm, with the band turned by one electrode."""
    later = demo_recording(channels=4, repetitions=2, seconds=3.0, take=1)
    return replace(later, emg=np.roll(later.emg, 1, axis=1))


@pytest.fixture
def exported(model, tmp_path):
    """(program, bundle folder) for replay, with a button and so with a round."""
    profile = load_profile("pico")
    config = learning_config(
        AdaptSettings(button=15), model, profile, "thumb", {"source": None, "outputs": []}
    )
    program = lower(model, learning_config=config)
    bundle.write(bundle.build(program, profile, "thumb"), tmp_path / "board")
    return program, tmp_path / "board"
