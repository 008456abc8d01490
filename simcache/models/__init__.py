"""Hit rates from equations. `predict` runs a model; the other names are single equations."""

from simcache._arguments import one_of, whole_number
from simcache.catalog import Catalog
from simcache.models import baselines, exact, exclusion, fixed_point, independent, jamming
from simcache.models.independent import entry_probability, entry_rate, hit_probability, refresh_rate
from simcache.models.renewal import characteristic_time, occupancy
from simcache.neighbourhoods import check_setting, neighbourhood_table
from simcache.policies import Policy
from simcache.results import Prediction

__all__ = [
    "characteristic_time",
    "entry_probability",
    "entry_rate",
    "hit_probability",
    "occupancy",
    "predict",
    "refresh_rate",
]

MODELS = ("independent", "exclusion", "exact", "lru", "lru-agg", "greedy")


def predict(
    catalog: Catalog,
    policy: Policy,
    capacity: int,
    model: str = "independent",
    iterations: int | None = None,
) -> Prediction:
    """Predict the long-run behaviour of a cache of `capacity` items under independent requests.

    model: "independent" (the paper's Algorithm 1), "exclusion" (the most accurate that scales),
        "exact" (tiny catalogs only), or the baselines "lru", "lru-agg" and "greedy".
    iterations: for the first two, run exactly this many. None runs to a tolerance, and warns if it
        is not reached: for "independent", no occupancy is 1e-6 from its update; for "exclusion",
        the items' entries and evictions are out of balance by at most 1e-4 of all requests.
    """
    check_setting(catalog, policy)
    capacity, model = whole_number("capacity", capacity, 1), one_of("model", model, MODELS)
    if iterations is not None:
        iterations = whole_number("iterations", iterations, 0)
    if model == "lru":
        return baselines.che(catalog.rates, capacity)
    table = neighbourhood_table(catalog, policy)
    if model == "lru-agg":
        return baselines.lru_agg(table, catalog.rates, capacity)
    if model == "greedy":
        return baselines.greedy(table, catalog.rates, capacity)
    if model == "exact":
        return exact.solve(table, catalog.rates, capacity)
    equations = exclusion if model == "exclusion" else independent
    method = equations.method(table, catalog.rates, capacity)
    jamming.warn_if_jammed(table, catalog.rates, capacity)
    return fixed_point.solve(method, catalog.rates, iterations)
