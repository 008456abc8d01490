"""Hit rates from equations. `predict` runs a model; the other names are single equations."""

from simcache._arguments import one_of, whole_number
from simcache.catalog import Catalog
from simcache.models import baselines, fixed_point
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

MODELS = ("independent", "lru", "lru-agg", "greedy")


def predict(
    catalog: Catalog,
    policy: Policy,
    capacity: int,
    model: str = "independent",
    iterations: int | None = None,
) -> Prediction:
    """Predict the long-run behaviour of a cache of `capacity` items under independent requests."""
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
    return fixed_point.solve(table, catalog.rates, capacity, iterations)
