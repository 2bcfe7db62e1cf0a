"""Labelling windows, splitting them without leaks, and scoring."""

from dataclasses import replace

import numpy as np
import pytest
from sklearn import metrics

from host.errors import MyoforgeWarning
from host.recordings import Recording
from host.settings.model import ModelSettings
from host.signal import FrontEnd
from host.training import collect_examples, fit_model, repetition_folds, score, train
from host.training.examples import label_windows

FRONT_END = FrontEnd(
    rate=100, channels=(0,), recorded_channels=1, window=10, step=3, features=("mav",)
)


def random_recording(rng):
    lengths = rng.integers(1, 40, 60)
    label, rep = (np.repeat(rng.integers(*span, 60), lengths) for span in [(-1, 3), (1, 8)])
    return Recording(rng.normal(size=(len(label), 1)) * 100, 100, label, rep, ("a", "b", "c"))


def test_labels_by_hand():
    label = np.array([0] * 6 + [1] * 6 + [-1] * 4)
    recording = Recording(np.zeros((16, 1)), 100, label, np.ones(16, int), ("a", "b"))
    ends = np.array([4, 6, 7, 8, 9, 10, 13, 16])
    assert label_windows(recording, ends, 4)[0].tolist() == [0, 0, -1, -1, -1, 1, -1, -1]
    assert label_windows(recording, ends, 4, "majority")[0].tolist() == [0, 0, 0, -1, 1, 1, 1, -1]


@pytest.mark.parametrize("labelling", ["inside", "majority"])
@pytest.mark.parametrize("seed", range(5))
def test_no_sample_is_on_both_sides_of_a_fold(seed, labelling):
    rng = np.random.default_rng(seed)
    examples = collect_examples(FRONT_END, [random_recording(rng) for _ in "ab"], labelling)

    def samples(rows):
        places = zip(examples.recording[rows], examples.ends[rows], strict=True)
        return {(stream, at) for stream, end in places for at in range(end - 10, end)}

    folds = repetition_folds(examples)
    assert sorted(np.concatenate([test for _, test in folds])) == list(range(len(examples)))
    for training, test in folds:
        assert not samples(training) & samples(test)
        assert not set(examples.groups[training]) & set(examples.groups[test])


def test_labels_that_mean_nothing_score_as_chance(arm):
    """A model can tell which stretch a window is from, so a leak would score far higher."""
    shuffled = arm.label.copy()
    rng = np.random.default_rng(0)
    for rep in np.unique(arm.rep):
        own = (arm.rep == rep) & (arm.label >= 0)
        shuffled[own] = rng.permutation(6)[arm.label[own]]
    assert train([replace(arm, label=shuffled)]).scores.accuracy < 0.45


def test_test_repetitions_are_not_trained_on(arm):
    training = train([arm], test_reps=[2])
    assert set(training.examples.groups) == {1, 3}
    assert set(training.held_out.groups) == {2}


def test_files_that_each_hold_repetition_one_are_left_out_in_turn(arm, arm_again):
    files = [replace(take, rep=np.ones_like(take.rep)) for take in (arm, arm_again)]
    assert train(files[:1]).scores is None
    assert train(files).scores.accuracy > 0.7


def test_a_class_with_one_repetition_is_learnt_but_not_scored(arm):
    label = np.where((arm.label == 5) & (arm.rep > 1), -1, arm.label)
    with pytest.warns(MyoforgeWarning, match="leaves out pinch"):
        training = train([replace(arm, label=label)])
    assert training.scores.support[5] == 0
    assert 5 in training.model.predict(training.examples.features)


def test_a_class_without_windows_is_never_predicted(arm):
    examples = train([arm]).examples
    model = fit_model(examples.subset(examples.labels != 2), ModelSettings())
    assert set(model.predict(examples.features)) == {0, 1, 3, 4, 5}


def test_scores_are_scikit_learns():
    rng = np.random.default_rng(0)
    truth = rng.choice(4, 500, p=[0.6, 0.2, 0.15, 0.05])
    predicted = np.where(rng.random(500) < 0.7, truth, rng.integers(4, size=500))
    scores = score(truth, predicted, "abcde")
    assert scores.accuracy == metrics.accuracy_score(truth, predicted)
    assert scores.balanced_accuracy == pytest.approx(
        metrics.balanced_accuracy_score(truth, predicted)
    )
    assert scores.precision == [*metrics.precision_score(truth, predicted, average=None), None]
    assert scores.recall == [*metrics.recall_score(truth, predicted, average=None), None]
    assert scores.confusion == metrics.confusion_matrix(truth, predicted, labels=range(5)).tolist()
