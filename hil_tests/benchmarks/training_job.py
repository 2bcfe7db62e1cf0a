"""`python -I training_job.py myoforge|libemg FOLDER`, in that library's own environment.

Reads one 3DC person's text files, takes MAV, WL, ZC and SSC of unfiltered windows, and fits LDA.
It prints the cost as JSON, with the accuracy on the person's test files, which is not timed.
"""

import json
import resource
import sys
import time
from collections.abc import Callable
from typing import Any

Stage = Callable[[Any], Any]
_WINDOW, _STEP = 200, 50


def _myoforge() -> tuple[Stage, Stage, Stage, Callable[[Any, Any], Any]]:
    # These two load late, which would count as reading and training.
    import host.models.trainers.discriminant
    import host.recordings.text  # noqa: F401
    from host.recordings import load
    from host.settings.data import DataSettings
    from host.settings.model import ModelSettings
    from host.settings.signal import SignalSettings
    from host.training import collect_examples, design_front_end, fit_model

    data = DataSettings(pattern="3dc_EMG_gesture_{rep}_{label}.txt", rate=1000, signal="raw")
    signal = SignalSettings(
        highpass=0, mains="off", threshold=0, features="mav,wl,zc,ssc", window=_WINDOW, step=_STEP
    )
    front_ends: list[Any] = []

    def features(recordings: Any) -> Any:
        if not front_ends:
            front_ends.append(design_front_end(recordings, signal))
        return collect_examples(front_ends[0], recordings)

    return (
        lambda folder: load(folder, data, quiet=True),
        features,
        lambda examples: fit_model(examples, ModelSettings(name="lda")),
        lambda model, examples: model.predict(examples.features) == examples.labels,
    )


def _libemg() -> tuple[Stage, Stage, Stage, Callable[[Any, Any], Any]]:
    from libemg.data_handler import OfflineDataHandler, RegexFilter
    from libemg.emg_predictor import EMGClassifier
    from libemg.feature_extractor import FeatureExtractor

    def read(folder: str) -> Any:
        handler = OfflineDataHandler()
        reps = RegexFilter("gesture_", "_", [str(n) for n in range(4)], "reps")
        classes = RegexFilter("_", ".txt", [str(n) for n in range(11)], "classes")
        handler.get_data(folder, [reps, classes], delimiter=",")
        return handler

    def features(handler: Any) -> Any:
        windows, about = handler.parse_windows(_WINDOW, _STEP)
        table = FeatureExtractor().extract_feature_group("HTD", windows, array=True)
        return {"training_features": table, "training_labels": about["classes"]}

    def fit(examples: Any) -> Any:
        classifier = EMGClassifier("LDA")
        classifier.fit(examples)
        return classifier.model

    def right(model: Any, examples: Any) -> Any:
        return model.predict(examples["training_features"]) == examples["training_labels"]

    return read, features, fit, right


def main(library: str, folder: str) -> None:
    read, features, fit, right = {"myoforge": _myoforge, "libemg": _libemg}[library]()
    cost: dict[str, float] = {"imports": time.process_time()}
    value: Any = f"{folder}/train/EMG"
    for name, stage in (("reading", read), ("features", features), ("training", fit)):
        start = time.process_time()
        value = stage(value)
        cost[name] = time.process_time() - start
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    cost["peak_bytes"] = peak * (1 if sys.platform == "darwin" else 1024)
    hits = right(value, features(read(f"{folder}/test/EMG")))
    print(json.dumps(cost | {"windows": len(hits), "accuracy": float(hits.mean())}))


if __name__ == "__main__":
    main(*sys.argv[1:])
