"""The figure of lesson 0: a cache of forecasts on a map, and its hit rate."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from simcache._arguments import Floats
from simcache.plots.style import CACHED, COLOURS, GUIDE, HIT, NAMES, Picture, finish
from simcache.results import Prediction, Simulation

_WEST, _EAST, _SOUTH, _NORTH = -5, 17, 40, 56  # The enlarged part of the map, in degrees.


def forecasts(
    places: Floats,
    cached: np.ndarray,
    covered: np.ndarray,
    predicted: Prediction,
    simulated: Simulation,
) -> Picture:
    """Which `places` (latitude, longitude) are cached or covered, above the two hit rates."""
    # Automatic layout and ticks are most of a figure's cost, and the slider must be quick.
    figure = Figure(figsize=(9, 4.2), dpi=100)
    world = figure.add_axes((0, 0.33, 0.71, 0.58), xlim=(-130, 180), ylim=(-48, 68))
    europe = figure.add_axes((0.72, 0.33, 0.27, 0.58), xlim=(_WEST, _EAST), ylim=(_SOUTH, _NORTH))
    bars = figure.add_axes((0.27, 0.08, 0.66, 0.2), xlim=(0, 1), ylim=(1.6, -0.6))

    latitude, longitude = places.T
    near = (latitude > _SOUTH) & (latitude < _NORTH) & (longitude > _WEST) & (longitude < _EAST)
    _cities(world, places, cached, covered, size=1.0)
    _cities(europe, places[near], cached[near], covered[near], size=2.2)
    for ax in (world, europe):
        _frame(ax, _WEST, _SOUTH, _EAST - _WEST, _NORTH - _SOUTH)
    figure.legend(handles=europe.lines[::-1], loc="upper center", ncols=3, frameon=False)

    rates = [predicted.hit_rate, simulated.hit_rate]
    names = [f"predicted ({NAMES[predicted.model]})", "simulated"]
    for row, method in enumerate((predicted.model, "simulation")):
        bars.add_patch(Rectangle((0, row - 0.4), rates[row], 0.8, color=COLOURS[method]))
        bars.text(-0.01, row, names[row], ha="right", va="center")
        bars.text(rates[row] + 0.01, row, f"{rates[row]:.3f}", va="center", size=12, weight="bold")
    _frame(bars, 0, -0.6, 1, 2.2)
    for x, text in ((0, "0"), (0.5, "hit rate: the share of requests answered"), (1, "1")):
        bars.text(x, 1.75, text, ha="center", va="top")

    low, high = simulated.interval or (simulated.hit_rate, simulated.hit_rate)
    return finish(
        figure,
        f"Predicted hit rate {rates[0]:.3f}, simulated {rates[1]:.3f} ± {(high - low) / 2:.3f}. "
        f"The map shows one moment, at which {cached.sum():,} cities are cached and "
        f"{(covered & ~cached).sum():,} more are close enough to one of them.",
    )


def _cities(ax: Axes, places: Floats, cached: np.ndarray, covered: np.ndarray, size: float) -> None:
    for chosen, label, colour, edge, scale in (
        (~covered, "a request would miss", "#BBBBBB", "none", 1.5),
        (covered & ~cached, "a cached city is close enough", HIT, "none", 1.8),
        (cached, "cached", CACHED, "black", 2.8),
    ):
        latitude, longitude = places[chosen].T

        ax.plot(
            longitude, latitude, "o", mfc=colour, mec=edge, mew=0.4, ms=size * scale, label=label
        )


def _frame(ax: Axes, x: float, y: float, width: float, height: float) -> None:
    """A rectangle in place of the axes."""
    ax.set_axis_off()
    ax.add_patch(Rectangle((x, y), width, height, fill=False, ec=GUIDE, zorder=3, clip_on=False))
