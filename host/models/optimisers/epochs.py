"""The optimisers. Each yields the weights after every epoch, and ends when it can do no better."""

from collections.abc import Iterator

import numpy as np
from scipy.linalg import LinAlgError, cho_factor, cho_solve

from host.models.optimisers.perceptron import Floats, Perceptron

BATCH = 32
MIN_GRADIENT = 1e-7
FIRST_DAMPING, MIN_DAMPING, MAX_DAMPING = 1e-3, 1e-12, 1e10
PROBE_STEP, FIRST_SCALE, MAX_SCALE = 5e-5, 5e-7, 1e20


def back_propagation(
    network: Perceptron,
    vector: Floats,
    x: Floats,
    targets: Floats,
    learning_rate: float,
    rng: np.random.Generator,
) -> Iterator[Floats]:
    """Plain gradient steps. `learning_rate` multiplies the gradient of one window's summed
    squared error, and the steps of `BATCH` windows are taken at once."""
    while True:
        order = rng.permutation(len(x))
        for first in range(0, len(x), BATCH):
            rows = order[first : first + BATCH]
            wanted = targets[rows]
            vector = vector - learning_rate * wanted.size * network.gradient(
                vector, x[rows], wanted
            )
        yield vector


def levenberg_marquardt(
    network: Perceptron, vector: Floats, x: Floats, targets: Floats
) -> Iterator[Floats]:
    """Gauss-Newton steps, damped ten times more after a failure and less after a success."""
    damping, error = FIRST_DAMPING, network.mse(vector, x, targets)
    while np.linalg.norm(gradient := network.gradient(vector, x, targets)) > MIN_GRADIENT:
        curvature = network.gauss_newton(vector, x)
        while True:
            trial = vector - _damped_solve(curvature, damping, gradient * (targets.size / 2))
            trial_error = network.mse(trial, x, targets)
            if trial_error < error:
                break
            damping *= 10
            if damping > MAX_DAMPING:
                return
        vector, error, damping = trial, trial_error, max(damping / 10, MIN_DAMPING)
        yield vector


def _damped_solve(curvature: Floats, damping: float, slope: Floats) -> Floats:
    try:
        return cho_solve(cho_factor(curvature + damping * np.eye(len(slope))), slope)
    except LinAlgError:  # Rounding outweighed the damping. No step counts as a failure.
        return np.zeros_like(slope)


def scaled_conjugate_gradient(
    network: Perceptron, vector: Floats, x: Floats, targets: Floats
) -> Iterator[Floats]:
    """Møller's method (1993): conjugate directions, with a trust region for the line search."""
    scale, error = FIRST_SCALE, network.mse(vector, x, targets)
    downhill = -network.gradient(vector, x, targets)
    direction, steps = downhill, 0
    while np.linalg.norm(downhill) > MIN_GRADIENT:
        if steps % len(vector) == 0 or direction @ downhill <= 0:
            direction = downhill
        length, slope = float(direction @ direction), float(direction @ downhill)
        probe = PROBE_STEP / length**0.5
        nearby = network.gradient(vector + probe * direction, x, targets)
        curvature = float(direction @ (nearby + downhill)) / probe
        if curvature + scale * length <= 0:
            scale = -2 * curvature / length
        while True:
            scaled = curvature + scale * length
            trial = vector + slope / scaled * direction
            trial_error = network.mse(trial, x, targets)
            gain = 2 * scaled * (error - trial_error) / slope**2  # Real over predicted descent.
            if gain >= 0.75:
                scale = max(scale / 4, MIN_DAMPING)
            elif gain < 0.25:
                scale += scaled * (1 - gain) / length
            if gain > 0:
                break
            if not scale < MAX_SCALE:
                return
        previous, downhill = downhill, -network.gradient(trial, x, targets)
        direction = downhill + float(downhill @ (downhill - previous)) / slope * direction
        vector, error, steps = trial, trial_error, steps + 1
        yield vector
