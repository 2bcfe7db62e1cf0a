"""Export refuses a table that is not the trained model, and says why."""

import json
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from codegen import agreement
from codegen.disagreement import require_agreement
from codegen.lowering import lower
from host.errors import CheckFailed
from host.recordings import save_npz
from host.recordings.simulator import demo_recording
from host.settings.model import ModelSettings
from host.settings.signal import SignalSettings
from host.training import collect_examples, design_front_end, fit_model

ARM = demo_recording(channels=3, repetitions=2, seconds=1.0)
FAINT = replace(ARM, emg=ARM.emg * [1, 1e-4, 1e-4])
ALIKE = replace(ARM, emg=np.resize(ARM.emg[1500:1550], ARM.emg.shape))
RELEASED = Path(__file__).parents[1] / "formats" / "v1"


def bundle():
    return {path: path.read_bytes() for path in Path("out").rglob("*") if path.is_file()}


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    ("train", "test", "features", "cause"),
    [
        (ARM, replace(ARM, emg=ARM.emg * 100.0), None, "clip on channels 1, 2, 3"),
        (FAINT, FAINT, None, "channels 2, 3 spans only a few"),
        (ARM, replace(ARM, emg=ARM.emg[:, ::-1] * [3, 1, 0.3]), "mav,var", "far outside"),
        (ALIKE, ALIKE, "mav", "nearly tie"),
    ],
    ids=["loud", "faint", "swapped", "alike"],
)
def test_the_cause_is_named(train, test, features, cause):
    front_end = design_front_end([train], SignalSettings(features=features), "cda")
    model = fit_model(collect_examples(front_end, [train]), ModelSettings())
    program = lower(model)
    found = agreement.on_recordings(model, program, [test], "test data")
    with pytest.raises(CheckFailed, match=cause):
        require_agreement(found, 0.9, model, program)


def test_a_refusal_changes_nothing_and_can_be_overridden(run):
    save_npz(Path("arm.npz"), ARM)
    run("host", "train", "arm.npz")
    run("codegen", "export")
    save_npz(Path("arm.npz"), FAINT)
    run("host", "train", "arm.npz")
    before = bundle()
    assert "--min-agreement 0" in run("codegen", "export", status=1).stderr
    assert bundle() == before
    result = run("codegen", "export", "--min-agreement", 0, "--json")
    assert "only a few" in result.stderr and json.loads(result.stdout)["agreement"] < 0.9
    assert bundle()[Path("out/board/model.bin")] != before[Path("out/board/model.bin")]


@pytest.mark.parametrize("name", ["cda", "ffnn", "ring", "rbf-svm", "lstm", "gru-ensemble"])
def test_a_released_model_still_exports(run, name):
    Path("out").mkdir()
    shutil.copy(RELEASED / f"{name}.npz", "out/model.npz")
    assert json.loads(run("codegen", "export", "--json").stdout)["agreement"] >= 0.9
