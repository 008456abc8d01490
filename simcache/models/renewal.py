"""An item's on/off cycle under a timer, and the timer that fills the cache."""

import numpy as np
from numpy.typing import ArrayLike

from simcache._arguments import Floats

LOG_LONGEST = 709.0  # The logarithm of the largest t_C that a float can hold.
TINY = float(np.finfo(np.float64).tiny)


def occupancy(entry: ArrayLike, refresh: ArrayLike, time: float) -> Floats:
    """o = E[T_on] / (E[T_on] + E[T_off]), where E[T_on] = (e^{λ^r t_C} - 1)/λ^r, E[T_off] = 1/λ^e.

    With entry = refresh = λ this is Che's 1 - e^{-λ t_C}.
    """
    entry, refresh = np.asarray(entry, dtype=float), np.asarray(refresh, dtype=float)
    if time == np.inf:
        return np.where(entry > 0, 1.0, 0.0)
    return _occupancy_and_slope(log(entry), refresh, float(log(time)))[0]


def characteristic_time(
    entry: ArrayLike, refresh: ArrayLike, capacity: float, guess: float | None = None
) -> float:
    """The t_C at which Σ o_n = C; infinite if every item that can enter fits in the cache."""
    entry, refresh = np.asarray(entry, dtype=float), np.asarray(refresh, dtype=float)
    if capacity >= np.count_nonzero(entry):
        return np.inf
    return fill(log(entry), refresh, capacity, guess or capacity)[0]


def log(values: ArrayLike) -> Floats:
    """The logarithm, where a rate of 0 is rightly -inf and deserves no warning."""
    with np.errstate(divide="ignore"):
        return np.log(values)


def fill(
    log_entry: Floats, refresh: Floats, capacity: float, guess: float, weights: Floats | float = 1.0
) -> tuple[float, Floats]:
    """The t_C at which Σ weights · o = C, and those o, by Newton's method on log t_C.

    Σ o grows with t_C, so each trial narrows a bracket. A step that would leave the bracket, or
    is not half the step before last, gives way to bisection.
    """
    low, high, log_time = -LOG_LONGEST, LOG_LONGEST, np.log(guess)
    last = before_last = high - low
    while True:
        o, slope = _occupancy_and_slope(log_entry, refresh, log_time)
        excess = float(np.sum(weights * o)) - capacity
        if abs(excess) <= 1e-11 * capacity or high - low < 1e-12:
            return float(np.exp(log_time)), o
        low, high = (low, log_time) if excess > 0 else (log_time, high)
        step = -excess / max(float(np.sum(weights * slope)), 1e-200)
        if not low < log_time + step < high or abs(step) > abs(before_last) / 2:
            step = (low + high) / 2 - log_time
        log_time, last, before_last = log_time + step, step, last


def _occupancy_and_slope(
    log_entry: Floats, refresh: Floats, log_time: float
) -> tuple[Floats, Floats]:
    """The occupancies, and their derivatives with respect to log t_C.

    e^x overflows for x = λ^r t_C, so it only ever appears inside one exponent with λ^e:
    E[T_off] / E[T_on] = e^{-(log λ^e + log t_C + x)} · x / (1 - e^{-x}).
    """
    with np.errstate(over="ignore"):
        x = np.clip(refresh * np.exp(log_time), 1e-300, 1e300)
        stretch = x / -np.expm1(-x)
        o = 1 / (1 + np.exp(-log_time - log_entry - x) * stretch)
    return o, o * (1 - o) * stretch
