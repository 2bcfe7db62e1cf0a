"""When training ends, by the rules of Ahsan, Ibrahimy and Khalifa."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from host.models.optimisers.perceptron import Floats

GOAL_MSE = 0.001
MAX_FAILURES = 6


class Stopped(NamedTuple):
    vector: Floats
    epochs: int
    best_epoch: int
    reason: str


def stop_early(
    epochs: Iterator[Floats],
    start: Floats,
    limit: int,
    training_error: Callable[[Floats], float],
    validation_error: Callable[[Floats], float] | None,
) -> Stopped:
    """Run to the goal, the epoch limit, a vanished gradient, or six epochs in a row without a
    new lowest validation error. Gives the weights of that lowest error."""
    best, best_epoch, lowest, epoch = start, 0, float("inf"), 0
    for epoch, vector in enumerate(epochs, 1):
        error = validation_error(vector) if validation_error else lowest
        if error <= lowest:
            best, best_epoch, lowest = vector, epoch, error
        if training_error(vector) <= GOAL_MSE:
            return Stopped(best, epoch, best_epoch, "goal")
        if epoch - best_epoch >= MAX_FAILURES:
            return Stopped(best, epoch, best_epoch, "validation")
        if epoch >= limit:
            return Stopped(best, epoch, best_epoch, "epochs")
    return Stopped(best, epoch, best_epoch, "gradient")
