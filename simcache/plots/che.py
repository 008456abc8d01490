"""Figures for lesson 2: eviction ages, the capacity equation, and Che against simulation."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from simcache._arguments import Floats
from simcache.plots.style import (
    CACHED,
    COLOURS,
    FAINT,
    GUIDE,
    Picture,
    canvas,
    finish,
    fix_margins,
    measured_points,
    model_line,
    simulated_points,
)
from simcache.results import Simulation


def eviction_ages(ages: Mapping[int, Floats]) -> Picture:
    """A histogram for each capacity, from 0 to three times its own mean."""
    figure, axes = canvas(len(ages), height=2.8, squeeze=False, sharey=True)
    for ax, (capacity, values) in zip(axes[0], ages.items(), strict=True):
        counts, edges = np.histogram(values, 75, (0, 3 * values.mean()))
        ax.stairs(counts / len(values), edges, fill=True, color=COLOURS["simulation"])
        ax.set(title=f"C = {capacity}", xlabel="age at eviction", xlim=(0, edges[-1]))
    axes[0, 0].set_ylabel("share of evictions")
    spreads = ", ".join(f"{a.std() / a.mean():.0%} at C = {c}" for c, a in ages.items())
    return finish(
        figure, f"Histograms of the age at eviction. Standard deviation over mean: {spreads}."
    )


def _widget_panels() -> tuple[Figure, Sequence[Axes]]:
    figure, axes = canvas(2, height=3.2)
    fix_margins(figure, left=0.07, bottom=0.15, right=0.98, top=0.96, wspace=0.22)
    return figure, axes


def capacity_balance(
    times: Floats, totals: Floats, capacity: int, timer: float, occupancy: Floats, hit_rate: float
) -> Picture:
    """The occupancies under `timer`, and their sum on the curve `totals` over `times`."""
    figure, (each, total) = _widget_panels()
    items, filled = np.arange(len(occupancy)), occupancy.sum()
    each.fill_between(items, occupancy, color=CACHED, alpha=0.45, linewidth=0)
    model_line(each, items, occupancy, "lru")
    each.text(0.95, 0.9, f"area = {filled:.1f} items", ha="right", transform=each.transAxes)
    each.set(xlabel="item n", ylabel="occupancy", ylim=(0, 1.02), xlim=(0, len(items)))

    model_line(total, times, totals, "lru", label="sum of the occupancies")
    total.axhline(capacity, color=GUIDE, linestyle="--", label=f"capacity C = {capacity}")
    total.plot([timer, timer], [0, filled], color=GUIDE, linestyle=":")
    total.plot(timer, filled, "D", color=COLOURS["lru"], markeredgecolor=GUIDE, label="your timer")
    total.set(xlabel="timer", ylabel="mean number of cached items", xlim=(0, None), ylim=(0, None))
    total.legend(frameon=False, loc="upper left")
    if abs(filled - capacity) <= 0.5:
        verdict = f"within half an item of C = {capacity}. This timer is close to the root"
    else:
        side, remedy = ("more", "Shorten") if filled > capacity else ("fewer", "Lengthen")
        verdict = f"{side} than C = {capacity}. {remedy} the timer"
    return finish(
        figure,
        f"A timer of {timer:g} gives a hit rate of {hit_rate:.3f} and keeps {filled:.1f} items "
        f"on average, {verdict}.",
    )


def _items_panel(ax: Axes, predicted: Floats, measured: Floats) -> None:
    """A logarithmic axis with plain labels, which draws much faster than matplotlib's own."""
    ranks = np.arange(1, len(predicted) + 1)
    shown = np.unique(np.geomspace(1, len(ranks), 25).round().astype(int))
    model_line(ax, np.log10(ranks), predicted, "lru")
    measured_points(ax, np.log10(shown), measured[shown - 1])
    powers = range(len(str(len(ranks))))
    ax.set_xticks(powers, [str(10**power) for power in powers])
    ax.set(xlabel="popularity rank, n + 1", ylabel="hit probability", ylim=(-0.03, 1.03))


def against_simulation(
    capacities: Sequence[int],
    predicted: Sequence[float],
    simulated: Sequence[Simulation],
    capacity: int,
    hit_probability: Floats,
) -> Picture:
    """Hit rate against capacity, and the predicted `hit_probability` at one of the capacities."""
    figure, (overall, each) = canvas(2)
    model_line(overall, capacities, predicted, "lru")
    simulated_points(overall, capacities, simulated)
    overall.set(xlabel="capacity C", ylabel="hit rate H", ylim=(0, 1), title="All requests")
    overall.legend(frameon=False, loc="lower right")
    _items_panel(each, hit_probability, simulated[capacities.index(capacity)].hit_probability)
    each.set_title(f"Item by item, at C = {capacity}")
    worst = max(abs(h - s.hit_rate) for h, s in zip(predicted, simulated, strict=True))
    return finish(
        figure,
        "Che's approximation and simulation, against capacity and item by item. "
        f"The hit rates differ by {100 * worst:.2f} points at most.",
    )


def errors(
    capacities: Sequence[int],
    predicted: Sequence[float],
    simulated: Sequence[Simulation],
    capacity: int,
    hit_probability: Floats,
) -> Picture:
    """As `against_simulation`, but with the difference in points, so that a small one shows."""
    figure, (each, overall) = _widget_panels()
    k, places = capacities.index(capacity), np.arange(len(capacities))
    _items_panel(each, hit_probability, simulated[k].hit_probability)
    each.legend(frameon=False)
    measured = np.array([s.hit_rate for s in simulated])
    margins = np.array([np.ptp(s.interval or 0) / 2 for s in simulated])
    points = 100 * (np.asarray(predicted) - measured)
    overall.axvspan(k - 0.4, k + 0.4, color=FAINT)
    overall.axhline(0, color=COLOURS["lru"], linewidth=2)
    measured_points(overall, places, points, 100 * margins)
    overall.set_xticks(places, [str(c) for c in capacities])
    overall.set(xlabel="capacity C", ylabel="Che minus simulation, in points", ylim=(-5, 2))
    return finish(
        figure,
        f"At C = {capacity}, Che's approximation gives a hit rate of {predicted[k]:.3f} and the "
        f"simulation {measured[k]:.3f}: a difference of {points[k]:+z.2f} ± "
        f"{100 * margins[k]:.2f} points.",
    )
