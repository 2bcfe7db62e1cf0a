"""The first guesses that the lower floors' functions once met with a crash or a wrong result."""

import pytest

from codegen import reference
from codegen.export import export
from codegen.lowering import lower
from host.models.model import Model
from host.recordings import Recording
from host.settings import Settings
from host.settings.hardware import SourceSettings
from host.settings.model import ModelSettings
from host.signal import extract
from host.training import train
from tests.api.arms import RATE, arrays, hand

EMG, LABELS = arrays()


@pytest.mark.filterwarnings("ignore:Only the classifier")
def test_a_recording_needs_only_samples_a_rate_and_labels(tmp_path):
    numbers = [{"rest": 1, None: -1}.get(name, 2) for name in LABELS]
    model = train(Recording(EMG, RATE, numbers)).model
    model.save(str(tmp_path / "model.npz"))
    assert Model.load(str(tmp_path / "model.npz")).classes == ("1", "2")
    assert export(Settings(source=SourceSettings(kind="none")), str(tmp_path))["table_bytes"]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda model: model.predict(EMG), "extract"),
        (lambda model: extract(model.front_end, EMG.T), "channels"),
        (lambda model: extract(model.front_end, EMG[:, [0, 1, 2, 0]]), "channels"),
        (lambda model: model.front_end.to_counts(EMG[:, [0, 1, 2, 0]]), "channels"),
        (lambda model: reference.run(lower(model), EMG), "to_counts"),
        (lambda model: ModelSettings(scaling="nope"), "nope"),
    ],
)
def test_a_wrong_argument_says_what_was_expected(call, message):
    with pytest.raises(ValueError, match=message):
        call(hand().model)
