"""Choose a capacity for a hit rate, and thresholds that are worth trying."""

import warnings

import numpy as np
from scipy.special import logit

from simcache._arguments import number, one_of
from simcache._progress import progress
from simcache._warnings import collected
from simcache.catalog import Catalog
from simcache.geometry import nearest_distances
from simcache.models import MODELS, predict
from simcache.neighbourhoods import LIKE_A_SIMILARITY, check_setting
from simcache.policies import LRU, Policy


def capacity_for(
    catalog: Catalog, policy: Policy, hit_rate: float, model: str = "exclusion"
) -> int:
    """The smallest capacity at which `model` predicts at least `hit_rate`.

    A cache that holds every requested item always hits, so only a rate above 1 is out of reach.
    """
    check_setting(catalog, policy)
    model, target = one_of("model", model, MODELS), number("hit_rate", hit_rate)
    if target > 1:
        raise ValueError(f"no capacity reaches hit_rate={hit_rate}: it is a fraction, at most 1")
    low, high = 0, int(np.count_nonzero(catalog.rates))  # Too small, and large enough.
    tried: list[tuple[int, float]] = []
    doubts = {}
    with progress(None, "Sizing") as advance:
        while high - low > 1:
            # The exact model's cost explodes with capacity, so it must never overshoot.
            capacity = low + 1 if model == "exact" else _next_trial(tried, target, low, high)
            with collected() as doubts[capacity]:
                tried.append((capacity, predict(catalog, policy, capacity, model).hit_rate))
            low, high = (low, capacity) if tried[-1][1] >= target else (capacity, high)
            advance(1)
    for doubt in doubts.get(high, []):  # Only the doubts about the answer concern the caller.
        warnings.warn(doubt.message, stacklevel=2)
    return high


def _next_trial(tried: list[tuple[int, float]], target: float, low: int, high: int) -> int:
    """Log-odds of a hit are nearly linear in log C: extend the last two trials, or else bisect."""
    trial = np.sqrt((low + 1) * high)
    if 2 <= len(tried) <= 10:
        capacities, hit_rates = np.transpose(tried[-2:])
        (x0, x1), (y0, y1) = np.log(capacities), logit(hit_rates)
        with np.errstate(all="ignore"):
            secant = np.exp(x1 + (logit(target) - y1) * (x1 - x0) / (y1 - y0))
        trial = secant if low < secant <= high else trial
    return int(np.clip(np.ceil(trial), low + 1, high - 1))


def suggest_thresholds(catalog: Catalog) -> list[float]:
    """A few thresholds, from cautious to bold, in the catalog's own units of distance.

    They are the distances within which a tenth and a quarter of requests find one other point, and
    half of them find 1, 2, 4, 8 and 16. Whether such answers are good enough is for you to judge.
    """
    check_setting(catalog, LRU())
    sample = np.random.default_rng(0).choice(len(catalog), size=256, p=catalog.rates)
    nearest = nearest_distances(catalog, sample, 16)
    wanted = [(0.1, 1), (0.25, 1), (0.5, 1), (0.5, 2), (0.5, 4), (0.5, 8), (0.5, 16)]
    found = np.array([np.quantile(nearest[:, k - 1], q, method="lower") for q, k in wanted])
    found = found[np.isfinite(found)]
    if not found.size:
        raise ValueError("the catalog has no two distinct points, so any threshold does the same")
    # Two digits, rounded up so that the neighbour in question stays inside.
    unit = 10 ** (np.floor(np.log10(found)) - 1)
    rounded = sorted({float(f"{value:.2g}") for value in np.ceil(found / unit - 1e-9) * unit})
    # Vectors that far apart are unrelated: such a threshold is offered only for want of another.
    return [d for d in rounded if catalog.metric != "cosine" or d < LIKE_A_SIMILARITY] or rounded
