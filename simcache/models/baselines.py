"""The paper's three points of comparison: LRU, LRU with aggregate requests, and greedy coverage."""

import heapq

import numpy as np

from simcache._arguments import Floats, read_only
from simcache.models.independent import served_distance
from simcache.models.renewal import characteristic_time, occupancy
from simcache.neighbourhoods import Table, total_nearby
from simcache.results import Prediction, prediction


def che(rates: Floats, capacity: int) -> Prediction:
    """Che's approximation: h_n = o_n = 1 - e^{-λ_n t_C}, with Σ o_n = C."""
    return _timer_cache("lru", rates, rates, capacity)


def lru_agg(table: Table, rates: Floats, capacity: int) -> Prediction:
    """Che's approximation with each λ_n replaced by the total rate of N[n]."""
    aggregate = np.where(rates > 0, total_nearby(table, rates), 0.0)
    return _timer_cache("lru-agg", rates, aggregate, capacity)


def greedy(table: Table, rates: Floats, capacity: int) -> Prediction:
    """A fixed cache, filled one item at a time with whichever covers most uncovered requests.

    It is within 1 - 1/e of the best fixed cache, so it is no upper bound. As in the paper, every
    neighbour counts as covered, whatever RND-LRU's acceptance.
    """
    uncovered, o, h = rates.copy(), np.zeros(len(rates)), np.zeros(len(rates))
    queue = [(-_rounded(gain), n) for n, gain in enumerate(total_nearby(table, rates).tolist())]
    heapq.heapify(queue)
    while queue and capacity:
        n = heapq.heappop(queue)[1]
        covers = table.row(n)[0]
        gain = _rounded(uncovered[covers].sum())
        # Gains only fall, so one that still leads after this update is the best of all.
        if queue and (-gain, n) > queue[0]:
            heapq.heappush(queue, (-gain, n))
        elif gain > 0 or rates[n] > 0:
            uncovered[covers], h[covers], o[n] = 0, 1, 1
            capacity -= 1
    always = table._replace(accept=read_only(np.ones(len(table.items))))
    return prediction("greedy", rates, h, o, served_distance(always, o))


def _rounded(gain: float) -> float:
    """Equal gains must compare equal whatever their order of summation: the lowest index wins."""
    return float(f"{gain:.11e}")


def _timer_cache(model: str, rates: Floats, seen: Floats, capacity: int) -> Prediction:
    time = characteristic_time(seen, seen, capacity)
    o = occupancy(seen, seen, time)
    return prediction(model, rates, o, o, np.zeros(len(o)), characteristic_time=time)
