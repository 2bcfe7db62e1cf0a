"""The autoregressive fit: y[n] is about the sum of coefficient[i] * y[n - 1 - i]."""

import numpy as np
from numpy.typing import NDArray

RIDGE_BITS = 10  # this much white noise is added, which keeps the fit of a pure tone well-posed


def levinson(lags: NDArray[np.float64], length: int) -> NDArray[np.float64]:
    """Sums of y[n] * y[n - lag] over `length` samples (fits, order + 1) to (fits, order).

    The sums reach a few samples back before the window, so a burst at its edge can leave them
    with no stable fit. The recursion then ends at the last order that has one.
    """
    ridge, order = 2.0**-RIDGE_BITS, lags.shape[1] - 1
    r = (lags / ((lags[:, :1] + length) * (1 + ridge))).clip(-1, 1)
    fit, error, stable = np.zeros((len(r), order)), np.ones(len(r)), np.ones(len(r), bool)
    for m in range(order):
        reflection = (r[:, m + 1] - (fit[:, :m] * r[:, m:0:-1]).sum(axis=1)) / error
        stable &= error * (1 - reflection**2) >= ridge
        reflection *= stable
        fit[:, :m] -= reflection[:, None] * fit[:, :m][:, ::-1]
        fit[:, m] = reflection
        error *= 1 - reflection**2
    return fit
