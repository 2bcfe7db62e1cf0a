import importlib.util
import subprocess
import sys
from importlib.machinery import ModuleSpec

import numpy as np
import pytest
from scipy.special import log_softmax

from host.errors import InputError
from host.models.layer import Layer, forward
from host.models.trainers import compiler, recurrent
from host.settings.model import ModelSettings


@pytest.fixture
def graph():
    pytest.importorskip("tinygrad")
    try:
        compiler.find_clang()
    except InputError as error:
        pytest.skip(str(error))
    from host.models.trainers import learner

    return learner


def rising_or_falling(seed, windows=200):
    """Only the order of the frames tells the classes apart."""
    labels = np.arange(windows) % 2
    noise = np.random.default_rng(seed).normal(0, 0.5, (windows, 3, 2))
    return noise + np.outer(2 * labels - 1, [-1, 0, 1])[:, :, None], labels, labels * 0


def accuracy(layers, features, labels, _):
    return np.mean(forward(layers, features.reshape(len(labels), -1)).argmax(axis=1) == labels)


@pytest.mark.parametrize(("cell", "steps"), [("gru", (3, 1)), ("lstm", (3,))])
def test_loss_and_gradients_agree_with_numpy(graph, cell, steps):
    from host.models.trainers.recurrent_graph import Recurrent

    random = np.random.default_rng(0)
    shapes = [value.shape for value in recurrent._initial_values(cell, steps, 6, 4, 3, random)]
    values = [random.normal(0, 0.7, shape) for shape in shapes]
    x, targets = random.normal(size=(8, 6)), np.eye(3)[np.arange(8) % 3]

    def numpy_loss():
        logits = forward(recurrent.to_layers(cell, steps, values), x)
        return -(log_softmax(logits, axis=1) * targets).sum() / len(x)

    with graph.on_cpu():
        parameters = [graph.tensor(value) for value in values]
        logits = Recurrent(cell, steps)(parameters, graph.tensor(x))
        loss = graph.cross_entropy(logits, graph.tensor(targets))
        gradients = loss.gradient(*parameters)
        loss.realize(*gradients)
        assert loss.item() == pytest.approx(numpy_loss(), abs=1e-4)
        gradients = [gradient.numpy() for gradient in gradients]

    for value, gradient in zip(values, gradients, strict=True):
        for index in np.ndindex(value.shape):
            value[index] += 1e-5
            above = numpy_loss()
            value[index] -= 1e-5
            assert gradient[index] == pytest.approx((above - numpy_loss()) / 1e-5, abs=2e-4)


def test_cells_worked_by_hand():
    def last_state(cell, gates):
        arrays = {"input0": np.ones((gates, 1)), "state0": np.full((gates, 1), 2.0)}
        arrays["bias0"] = np.zeros(gates)
        layer = Layer("recurrent", arrays, {"cell": cell, "steps": [2]})
        return layer.forward(np.array([[1.0, 0.0]])).item()

    # After the first step, h = 0.2689 * 0.7616. Then both gates are sigmoid(2h) = 0.6010.
    assert last_state("gru", 3) == pytest.approx(0.3990 * 0.2413 + 0.6010 * 0.2048, abs=1e-3)
    # After the first step, c = 0.5568 and h = 0.3696. Then every gate is 0.6768.
    assert last_state("lstm", 4) == pytest.approx(0.6768 * np.tanh(0.6768 * 1.1855), abs=1e-3)


def test_training_learns_order_repeats_itself_and_carries_on(graph):
    def fit(seed, steps, start=None):
        settings = ModelSettings(name="gru", hidden=(4,), steps=steps, batch=8, learning_rate=0.03)
        return recurrent.fit(*rising_or_falling(0), settings, seed, start)

    first, other, again = fit(0, 80), fit(1, 80), fit(0, 80)
    assert accuracy(first, *rising_or_falling(1)) > 0.95
    np.testing.assert_array_equal(first[0].arrays["state0"], again[0].arrays["state0"])
    assert not np.allclose(first[0].arrays["state0"], other[0].arrays["state0"])

    carried_on = fit(1, 1, first)
    for name, array in first[0].arrays.items():
        assert 0 < np.abs(carried_on[0].arrays[name] - array).max() < 0.02
    with pytest.raises(InputError, match="another kind of network"):
        recurrent.fit(*rising_or_falling(0), ModelSettings(name="lstm"), 0, first)


@pytest.mark.parametrize(
    ("frames", "steps"), [(20, (20, 10, 5, 4, 2)), (50, (25, 10, 5, 5, 2)), (1, (1,) * 5)]
)
def test_ensemble_steps_divide_the_window(frames, steps):
    assert recurrent.ensemble_steps(frames) == steps


@pytest.mark.parametrize(
    ("inputs", "classes", "hidden", "units"),
    [(200, 53, None, 64), (400, 11, None, 52), (400, 11, (64,), 64)],
)
def test_the_default_size_shrinks_only_to_fit_a_pico(inputs, classes, hidden, units):
    settings = ModelSettings(name="gru-ensemble", hidden=hidden)
    assert recurrent._units("gru", recurrent.ENSEMBLE_STEPS, inputs, classes, settings) == units


def test_without_a_compiler_the_error_says_how_to_get_one(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setenv("CC", sys.executable)
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)
    with pytest.raises(InputError, match=r'apt install clang.*pip install "\.\[compiler\]"'):
        compiler.find_clang()


@pytest.mark.skipif(sys.platform == "win32", reason="the stand-in for zig is a shell script")
def test_the_shim_runs_zig_clang_from_an_awkward_folder(monkeypatch, tmp_path):
    zig = tmp_path / "o'brien $HOME" / "zig"
    zig.parent.mkdir()
    zig.write_text('#!/bin/sh\nprintf "%s|" "$@"\n')
    zig.chmod(0o755)
    spec = ModuleSpec("ziglang", None, origin=str(zig.with_name("__init__.py")))
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.delenv("CC", raising=False)
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: spec)
    monkeypatch.setattr(compiler.platformdirs, "user_cache_path", lambda name: tmp_path)
    assert subprocess.check_output([compiler.find_clang(), "-c", "a b"]) == b"clang|-c|a b|"
