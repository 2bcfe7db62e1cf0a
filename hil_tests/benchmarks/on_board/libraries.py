"""The same work in ulab and in emlearn-micropython, each used as its documentation suggests.

`work` holds the filter as SciPy's second-order sections, and the dense layer's size.
"""

import json
from array import array

from on_board.stopwatch import cycles

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


def _read(path: str, code: str) -> "array[Any]":
    with open(path, "rb") as file:
        return array(code, file.read())


def ulab_sums(work: "dict[str, Any]") -> None:
    from ulab import numpy as np
    from ulab import scipy

    channels, sections, threshold = work["channels"], work["sections"], work["threshold"]
    states = [np.zeros((len(sections), 2)) for _ in range(channels)]
    pasts = [np.zeros(2) for _ in range(channels)]
    outputs = []

    def front_end(block: "Any") -> None:
        samples, sums = np.frombuffer(block, dtype=np.int16), []
        for channel in range(channels):
            line = np.array(samples[channel::channels])
            y, states[channel] = scipy.signal.sosfilt(sections, line, zi=states[channel])
            line = np.concatenate((pasts[channel], y))
            pasts[channel], slopes = line[-2:], np.diff(line)
            steepness, bend = abs(slopes[1:]), abs(np.diff(slopes))
            crossings = np.sum((y * line[1:-1] < 0) * (steepness >= threshold))
            turns = np.sum((slopes[1:] * slopes[:-1] < 0) * (bend >= threshold))
            sums.append((np.sum(abs(y)), np.sum(steepness), crossings, turns))
        outputs.append(sums)

    samples, size = _read("front_end.raw", "h"), channels * work["block"]
    taken = [cycles(front_end, samples[at : at + size]) for at in range(0, len(samples), size)]
    print(json.dumps({"front_end": taken, "output": outputs}))


def ulab_dense(work: "dict[str, Any]") -> None:
    from ulab import numpy as np

    weights = np.array(_read("weights.f32", "f")).reshape((work["rows"], work["columns"]))
    x, bias, outputs = np.array(work["x"]), np.array(work["bias"]), []
    taken = cycles(lambda: outputs.append(np.dot(weights, x) + bias))
    print(json.dumps({"cycles": taken, "output": list(outputs[0])}))


def emlearn_filter(work: "dict[str, Any]", name: str) -> None:
    """One channel. A Q15 filter of several sections overruns its buffer: each has its own."""
    library, fixed = __import__(name), name.endswith("q15")
    samples = _read("front_end.raw", "h")
    line = [samples[at] for at in range(0, len(samples), work["channels"])]
    size, code = work["block"], "h" if fixed else "f"
    blocks = [array(code, line[at : at + size]) for at in range(0, len(line), size)]
    if fixed:
        filters = [library.new(library.convert_coefficients(row)) for row in work["sections"]]
    else:
        filters = [library.new(array("f", [value for row in work["sections"] for value in row]))]
    taken = [sum([cycles(each.run, block) for each in filters]) for block in blocks]
    print(json.dumps({"front_end": taken, "output": [list(block) for block in blocks]}))


def emlearn_dense(work: "dict[str, Any]") -> None:
    """A linear model for each row."""
    import emlearn_linreg

    weights, columns, models = _read("weights.f32", "f"), work["columns"], []
    for row in range(work["rows"]):
        models.append(emlearn_linreg.new(columns, 0.0, 0.0, 0.0))
        models[-1].set_weights(weights[row * columns : (row + 1) * columns])
        models[-1].set_bias(float(work["bias"][row]))
    x, outputs = array("f", work["x"]), []
    taken = cycles(lambda: outputs.extend([model.predict(x) for model in models]))
    print(json.dumps({"cycles": taken, "output": outputs}))
