"""Lesson 8's widget: both models against simulation, item by item."""

from simcache import datasets, predict, simulate
from simcache._warnings import collected
from simcache.plots import exclusion as plots
from simcache.plots.style import Picture
from simcache.widgets.experiments import _POLICIES
from simcache.widgets.explorer import Explorer, menu, slider


def two_models() -> Explorer:
    """Choose α, d, C and the policy on the 20 x 20 grid."""
    controls = {
        "alpha": slider("skew α", [0.0, 0.7, 1.4, 2.5, 4.0], 1.4),
        "threshold": slider("threshold d", [1.0, 1.5, 2.0, 3.0], 2.0),
        "capacity": slider("capacity C", [1, 2, 5, 10, 20, 30, 40, 50, 60, 80, 120], 30),
        "policy": menu("policy", _POLICIES, "SIM-LRU"),
    }
    return Explorer(_draw, controls)


def _draw(alpha: float, threshold: float, capacity: int, policy: str) -> Picture:
    grid = datasets.grid(alpha, side=20)
    setting = grid, _POLICIES[policy](threshold), capacity
    with collected() as caught:
        both = [predict(*setting, model, iterations=25) for model in ("independent", "exclusion")]
    simulated = simulate(*setting, requests=30_000, warmup=10_000, runs=20)
    remark = f"Warning: {caught[0].message}" if caught else ""
    return plots.hit_probabilities(grid.rates, simulated, both, remark)
