"""Runs in LibEMG's own environment: `python -I libemg_job.py JOB.npz GROUP...`.

It prints, as its last line, the accuracy of LibEMG's LDA with each group of features.
"""

import json
import sys
from typing import Any

import numpy as np


def main(job_path: str, *groups: str) -> None:
    from libemg.emg_predictor import EMGClassifier
    from libemg.feature_extractor import FeatureExtractor

    job, extractor = np.load(job_path), FeatureExtractor()

    def features(side: str, group: str) -> Any:
        offsets = np.arange(-int(job["window"]), 0)
        windows = job[f"{side}_emg"][job[f"{side}_ends"][:, None] + offsets].transpose(0, 2, 1)
        names = extractor.get_feature_groups().get(group, [group])
        return np.nan_to_num(extractor.extract_features(names, windows.astype(float), array=True))

    accuracies = {}
    for group in groups:
        classifier = EMGClassifier("LDA")
        classifier.fit(
            {
                "training_features": features("training", group),
                "training_labels": job["training_labels"],
            }
        )
        predicted = classifier.model.predict(features("test", group))
        accuracies[group] = float(np.mean(predicted == job["test_labels"]))
    print(json.dumps(accuracies))


if __name__ == "__main__":
    main(*sys.argv[1:])
