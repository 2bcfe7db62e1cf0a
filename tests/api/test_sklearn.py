"""`myoforge.sklearn`, by scikit-learn's own checks and classifiers."""

import numpy as np
import pytest
from sklearn.base import clone
from sklearn.datasets import load_wine
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.ensemble import RandomForestClassifier
from sklearn.model_selection import GridSearchCV, GroupKFold
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import PolynomialFeatures
from sklearn.utils.estimator_checks import check_estimator

from myoforge.sklearn import CDA, EMGFeatures, to_controller, windows
from tests.api.arms import RATE, arrays

X, Y, GROUPS = windows(*arrays(), rate=RATE)


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.SkipTestWarning")
def test_cda_passes_scikit_learns_checks():
    assert {check["status"] for check in check_estimator(CDA())} <= {"passed", "skipped"}


def test_plain_cda_is_lda():
    wines, kinds = load_wine(return_X_y=True)
    wines = wines[:, :4]  # few enough for some to be wrong
    ours = CDA(shrinkage=0, equalise=0).fit(wines, kinds)
    theirs = LinearDiscriminantAnalysis().fit(wines, kinds)
    np.testing.assert_allclose(ours.predict_proba(wines), theirs.predict_proba(wines), atol=0.01)


def test_features_have_names_and_the_values_worked_by_hand():
    noise = np.random.default_rng(0).normal(size=(20, 100, 2)) * [1, 3]
    features = EMGFeatures(RATE, features=["mav", "wl"], highpass=0).set_output(transform="pandas")
    table = features.fit_transform(noise)
    assert list(table) == ["mav_ch1", "mav_ch2", "wl_ch1", "wl_ch2"]
    ratio = table[["mav_ch1", "mav_ch2"]].to_numpy() / np.abs(noise).mean(axis=1)
    np.testing.assert_allclose(ratio, ratio[0, 0], rtol=0.01)  # they are in counts


def test_a_windows_features_do_not_depend_on_its_neighbours():
    features = EMGFeatures(RATE).fit(X)
    order = np.random.default_rng(0).permutation(len(X))
    np.testing.assert_allclose(features.transform(X[order]), features.transform(X)[order])
    assert len(set(features.get_feature_names_out())) == features.transform(X[:1]).shape[1]


def test_a_search_covers_both_steps():
    grid = {"emgfeatures__features": [["zc"], ["log-mav", "log-wl"]], "cda__equalise": [0, 0.5]}
    search = GridSearchCV(make_pipeline(EMGFeatures(RATE), CDA()), grid, cv=GroupKFold(3))
    search.fit(X, Y, groups=GROUPS)
    assert search.best_params_["emgfeatures__features"] == ["log-mav", "log-wl"]
    assert search.best_score_ > 0.7
    assert clone(search.best_estimator_).get_params()["emgfeatures__rate"] == RATE


@pytest.mark.parametrize("wrong", [X[0], X.transpose(0, 2, 1), X[:, :, :2], X[:, :50]])
def test_windows_of_another_shape_are_refused(wrong):
    with pytest.raises(ValueError, match="windows"):
        EMGFeatures(RATE).fit(X).transform(wrong)


@pytest.mark.parametrize(
    "steps", [[RandomForestClassifier(3)], [PolynomialFeatures(), LinearDiscriminantAnalysis()]]
)
def test_what_the_board_cannot_run_is_named(steps):
    pipeline = make_pipeline(EMGFeatures(RATE, features=["log-mav"]), *steps).fit(X, Y)
    with pytest.raises(ValueError, match=type(steps[0]).__name__):
        to_controller(pipeline, *arrays())
