"""Algorithm 1: occupancies give rates, rates give t_C and new occupancies, and so on."""

import numpy as np

from simcache._arguments import Floats
from simcache._warnings import warn
from simcache.models import independent as eq
from simcache.models.renewal import TINY, characteristic_time, fill, occupancy
from simcache.neighbourhoods import Table
from simcache.results import History, Prediction

TOLERANCE = 1e-6
MOST_ITERATIONS = 1000


def solve(table: Table, rates: Floats, capacity: int, iterations: int | None) -> Prediction:
    time = characteristic_time(rates, rates, capacity)
    o = occupancy(rates, rates, time)
    log_rates = np.log(rates, out=np.full(len(rates), -np.inf), where=rates > 0)
    history = []
    while True:
        p = eq.entry_probability(table, o)
        h = 1 - (1 - o) * p
        next_time, update = time, o
        if time < np.inf:
            log_entry = log_rates + np.log(np.maximum(p, TINY))
            next_time, update = fill(log_entry, eq.refresh_rate(table, rates, o), capacity, time)
        residual = float(np.abs(update - o).max())
        history.append((float(np.sum(rates * h)), time, residual))
        converged = residual <= TOLERANCE
        if len(history) > (MOST_ITERATIONS if iterations is None else iterations) or (
            iterations is None and converged
        ):
            break
        o, time = (o + update) / 2, next_time
    if iterations is None and not converged:
        warn("not converged")
    H = min(history[-1][0], 1.0)
    distance = float(np.sum(rates * eq.served_distance(table, o))) / H
    return Prediction(
        H, h, o, distance, "independent", time, converged, History(*np.array(history).T)
    )
