"""Runs in LibEMG's own environment: `python -I libemg_job.py GROUP,GROUP JOB.npz...`.

Its last line is the accuracy of LibEMG's LDA on each job, for each group of features.
"""

import json
import sys
from typing import Any

import numpy as np


def features(job: Any, side: str, group: str) -> Any:
    from libemg.feature_extractor import FeatureExtractor

    extractor, offsets = FeatureExtractor(), np.arange(-int(job["window"]), 0)
    windows = job[f"{side}_emg"][job[f"{side}_ends"][:, None] + offsets].transpose(0, 2, 1)
    names = extractor.get_feature_groups().get(group, [group])
    return np.nan_to_num(extractor.extract_features(names, windows.astype(float), array=True))


def accuracy(job: Any, group: str) -> float:
    from libemg.emg_predictor import EMGClassifier

    classifier, training = EMGClassifier("LDA"), features(job, "training", group)
    classifier.fit({"training_features": training, "training_labels": job["training_labels"]})
    predicted = classifier.model.predict(features(job, "test", group))
    return float(np.mean(predicted == job["test_labels"]))


if __name__ == "__main__":
    groups, paths = sys.argv[1].split(","), sys.argv[2:]
    print(json.dumps({group: [accuracy(np.load(p), group) for p in paths] for group in groups}))
