"""Runs in LibEMG's own environment: `python -I libemg_job.py GROUP,GROUP RESULT JOB.npz...`.

Each job is one person, as `peer.py` writes it. One pipeline is chosen for all of them, on left-out
training windows: first its signal and features, with LDA, and then its classifier. RESULT gets the
test windows' classes by that pipeline, and by LibEMG's usual one.
"""

import json
import sys
import warnings
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

# All of LibEMG's classifiers with its own parameters, apart from those named here.
_CLASSIFIERS: dict[str, tuple[str, dict[str, Any]]] = {
    "LDA": ("LDA", {}),
    "shrunk LDA": ("LDA", {"solver": "lsqr", "shrinkage": "auto"}),
    "QDA": ("QDA", {"solver": "eigen", "shrinkage": 0.1}),  # else few windows make it singular
    "NB": ("NB", {}),
    "KNN": ("KNN", {}),
    "SVM": ("SVM", {"probability": False}),
    "RBF SVM": ("SVM", {"probability": False, "kernel": "rbf", "C": 10}),
    "RF": ("RF", {}),
    "GB": ("GB", {"max_features": "sqrt"}),
    "MLP": ("MLP", {}),
}
_GAIN_COPIES = 3

Table = tuple[Any, Any]  # features and labels


class Person:
    def __init__(self, path: str) -> None:
        self._job = job = dict(np.load(path))
        self.trials = [(name, name.replace("fit", "held")) for name in job if name[:3] == "fit"]
        self._features: dict[object, Any] = {}  # groups share features, and trials their windows

    def table(self, part: str, signal: str, group: str) -> Table:
        """All but the test windows come with the copies that our model is shown."""
        from libemg.feature_extractor import FeatureExtractor

        def turned(by: int) -> Any:
            return np.hstack([self._feature(part, signal, name, by) for name in names])

        names = FeatureExtractor().get_feature_groups().get(group, [group])
        table = turned(0)
        if part != "test" and self._job["ring"]:
            amount = np.where(np.arange(len(table)) % 3, 1, 0.5)[:, None]
            table = np.vstack([table, *(table + amount * (turned(by) - table) for by in (-1, 1))])
        return table, np.resize(self._job[part][1], len(table))

    def _feature(self, part: str, signal: str, name: str, turn: int) -> Any:
        from libemg.feature_extractor import FeatureExtractor

        key = self._job[part].tobytes(), signal, name, turn
        if key not in self._features:
            windows = np.ascontiguousarray(np.roll(self._windows(part, signal), turn, 1), float)
            found = FeatureExtractor().extract_features([name], windows, array=True)
            self._features[key] = np.nan_to_num(found, posinf=0, neginf=0)
        return self._features[key]

    def _windows(self, part: str, signal: str) -> Any:
        job, ends = self._job, self._job[part][0]
        windows = job[signal][ends[:, None] + np.arange(-job["window"], 0)].transpose(0, 2, 1)
        if part == "test" or not job["gain_spread"]:
            return windows
        windows = np.tile(windows, (_GAIN_COPIES, 1, 1))
        log_gains = np.random.default_rng(0).normal(0, job["gain_spread"], windows.shape[:2])
        return windows * np.exp(log_gains)[..., None]

    def left_out(self, signal: str, group: str, classifier: str) -> float:
        right = []
        for parts in self.trials:
            fitted, (held, labels) = (self.table(part, signal, group) for part in parts)
            right.append(_predicted(classifier, fitted, held) == labels)
        return float(np.concatenate(right).mean())

    def tested(self, signal: str, group: str, classifier: str) -> list[int]:
        fitted, (test, _) = (self.table(part, signal, group) for part in ("training", "test"))
        return _predicted(classifier, fitted, test).tolist()


def _predicted(name: str, fitted: Table, unseen: Any) -> Any:
    from libemg.emg_predictor import EMGClassifier
    from sklearn.preprocessing import StandardScaler

    classifier, scaler = EMGClassifier(*_CLASSIFIERS[name]), StandardScaler()
    table = scaler.fit_transform(fitted[0])
    classifier.fit({"training_features": table, "training_labels": fitted[1]})
    return classifier.model.predict(scaler.transform(unseen))


def compare(people: list[Person], groups: list[str]) -> dict[str, Any]:
    @cache
    def left_out(pipeline: tuple[str, str, str]) -> float:
        return float(np.mean([person.left_out(*pipeline) for person in people]))

    plain = [(signal, group, "LDA") for group in groups for signal in ("raw", "filtered")]
    signal, group, _ = max(plain, key=left_out)
    others = [(signal, group, name) for name in _CLASSIFIERS]
    pipelines = {"HTD": ("raw", "HTD", "LDA"), "best": max(others, key=left_out)}
    return {
        "classes": {name: [p.tested(*own) for p in people] for name, own in pipelines.items()},
        "chosen": " ".join(pipelines["best"]),
        "left_out": {" ".join(pipeline): left_out(pipeline) for pipeline in plain + others},
    }


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    groups, result, *paths = sys.argv[1:]
    Path(result).write_text(json.dumps(compare(list(map(Person, paths)), groups.split(","))))
