from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from codegen import scoring
from codegen.lowering import lower
from host.models.model import Model
from host.recordings import load
from host.training import collect_examples

V1 = Path(__file__).parents[1] / "formats" / "v1"


def test_windows_without_a_label_do_not_count():
    assert scoring.accuracy(np.array([0, 1, -1, -1, 2]), np.array([0, 2, -1, 1, 2])) == 0.5


@pytest.mark.parametrize("labelling", ["inside", "majority"])
def test_it_scores_the_windows_that_training_would_take(labelling):
    model, whole = Model.load(V1 / "cda.npz"), load(V1 / "recording.npz")[0]
    short = replace(whole, emg=whole.emg[:5], label=whole.label[:5], rep=whole.rep[:5])
    recordings = [whole, short, whole]
    examples = collect_examples(model.front_end, recordings, labelling)
    examples = examples.subset(examples.groups == 2)
    truth = scoring.true_classes(model.front_end, recordings, labelling, repetitions=(2,))
    floating = scoring.float_classes(model, recordings)[truth >= 0]
    np.testing.assert_array_equal(truth[truth >= 0], examples.labels)
    np.testing.assert_array_equal(floating, model.predict(examples.features))
    assert np.mean(scoring.fixed_classes(lower(model), recordings)[truth >= 0] == floating) > 0.95
