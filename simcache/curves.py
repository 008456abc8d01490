"""Hit rate against capacity or threshold, as a table and a plot, in one call."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from simcache import simulator
from simcache._arguments import number, whole_number
from simcache._progress import progress
from simcache.catalog import Catalog
from simcache.models import predict
from simcache.models.jamming import NEAR, jamming_size
from simcache.neighbourhoods import check_setting, neighbourhood_table
from simcache.policies import LRU, Policy, SimLRU
from simcache.sizing import suggest_thresholds

if TYPE_CHECKING:
    import pandas as pd

    from simcache.plots.style import Picture


@dataclass(frozen=True, eq=False, repr=False)
class Curve:
    """`table` has a row for each capacity or threshold, and `plot()` draws it."""

    table: "pd.DataFrame"
    model: str
    metric: str

    def plot(self) -> "Picture":
        """The model as a line, and the simulation, if there is one, as markers."""
        from simcache.plots.curves import draw  # Late, so that `import simcache` stays light.

        return draw(self.table, self.model, self.metric)

    def __repr__(self) -> str:
        return self.table.to_string(index=False, float_format="{:.4g}".format)

    def _repr_html_(self) -> str:
        return self.table.to_html(index=False, float_format="{:.4g}".format)


def capacity_curve(
    catalog: Catalog,
    policy: Policy,
    capacities: Iterable[int] | None = None,
    model: str = "exclusion",
    simulate: bool = False,
) -> Curve:
    """Hit rate against capacity; by default at eight capacities, up to nearly a full cover.

    With `simulate`, each is also measured: 10 runs of 200,000 requests, after as many of warm-up.
    """
    if capacities is None:
        largest = NEAR * jamming_size(neighbourhood_table(catalog, policy), catalog.rates)
        capacities = np.unique(np.ceil(largest * np.linspace(0.1, 0.95, 8) ** 2)).tolist()
    sizes = [whole_number("capacity", c, 1) for c in _listed("capacities", capacities)]
    return _sweep(catalog, [({"capacity": c}, policy, c) for c in sizes], model, simulate)


def threshold_curve(
    catalog: Catalog,
    capacity: int,
    thresholds: Iterable[float] | None = None,
    policy: Callable[[float], Policy] = SimLRU,
    model: str = "exclusion",
    simulate: bool = False,
) -> Curve:
    """Hit rate and mean answer distance against threshold; by default at `suggest_thresholds`.

    `policy` makes a policy from a threshold. A cosine catalog's table also gives each threshold
    as the similarity that a semantic cache would be set to.
    """
    check_setting(catalog, LRU())
    if not callable(policy):
        raise TypeError(f"policy must make a policy from a threshold, like SimLRU; got {policy!r}")
    if thresholds is None:
        thresholds = suggest_thresholds(catalog)
    settings = []
    for value in _listed("thresholds", thresholds):
        d = number("threshold", value)
        similarity = {"min_similarity": 1 - d} if catalog.metric == "cosine" else {}
        settings.append(({"threshold": d} | similarity, policy(d), capacity))
    return _sweep(catalog, settings, model, simulate)


def _listed(name: str, values: Iterable[float]) -> list[float]:
    if not isinstance(values, Iterable):
        raise TypeError(f"{name} must be a list of numbers, got {values!r}")
    if not (listed := list(values)):
        raise ValueError(f"{name} is empty; give at least one, or None for the default")
    return listed


def _sweep(
    catalog: Catalog, settings: list[tuple[dict, Policy, int]], model: str, simulate: bool
) -> Curve:
    import pandas as pd

    rows = []
    with progress(len(settings), "Curve") as advance:
        for row, policy, capacity in settings:
            p = predict(catalog, policy, capacity, model)
            rows.append(row | {"hit_rate": p.hit_rate, "mean_distance": p.mean_distance})
            if simulate:
                s = simulator.simulate(catalog, policy, capacity, warmup=200_000)
                rows[-1] |= {"simulated": s.hit_rate, "simulated_distance": s.mean_distance}
                rows[-1] |= zip(("low", "high"), s.interval or (), strict=True)
            advance(1)
    return Curve(pd.DataFrame(rows), model, catalog.metric)
