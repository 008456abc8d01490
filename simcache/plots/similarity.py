"""Figures for lesson 4, on similarity caches."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.patches import Circle

from simcache._arguments import Floats, Integers
from simcache.plots.style import (
    CACHED,
    FAINT,
    GUIDE,
    HEAT,
    HIT,
    MISS,
    Picture,
    canvas,
    finish,
    fix_margins,
    model_line,
    simulated_points,
)
from simcache.results import Simulation


class Step(NamedTuple):
    """One request, and what the cache did with it."""

    request: int
    closest: int | None  # the closest cached item within the threshold, if there was one
    accept: float
    hit: bool
    evicted: int | None
    cache: tuple[int, ...]  # afterwards, front first


def _mark(ax: Axes, points: Floats, colour: str, size: float, **style: Any) -> None:
    x, y = np.reshape(points, (-1, 2)).T
    style.setdefault("marker", "o")
    ax.plot(x, y, linestyle="none", color=colour, markersize=size, **style)


def _ring(ax: Axes, centre: Floats, radius: float) -> None:
    ax.add_patch(Circle((centre[0], centre[1]), radius, fill=False, color=GUIDE, linestyle="--"))


def _frame(ax: Axes, centre: Floats, reach: float) -> None:
    x, y = centre
    ax.set(xlim=(x - reach, x + reach), ylim=(y - reach, y + reach), xlabel="x", ylabel="y")
    ax.set_aspect("equal")


def _name(point: Floats) -> str:
    return f"({point[0]:g}, {point[1]:g})"


def stored_value(
    points: Floats, key: int, request: int, value: Integers, wanted: Integers
) -> Picture:
    """The items stored under `key`, and those that a search for `request` should return."""
    figure, ax = canvas(width=7.6, height=3.8)
    radius = float(np.linalg.norm(points[value] - points[key], axis=1).max())
    _mark(ax, points, FAINT, 5, label="other items")
    _mark(ax, points[value], CACHED, 7, label=f"the {len(value)} items stored under the key")
    _mark(ax, points[wanted], HIT, 11, fillstyle="none", label=f"the {len(wanted)} items wanted")
    _mark(ax, points[key], "black", 6, marker="s", label="key")
    _mark(ax, points[request], HIT, 10, marker="*", label="request")
    _ring(ax, points[key], radius)
    _frame(ax, points[key], 1.7 * radius)
    figure.legend(loc="outside right center", frameon=False)
    return finish(
        figure,
        f"A disc round the key holds its {len(value)} stored items. They include "
        f"{np.isin(wanted, value).sum()} of the {len(wanted)} items closest to the request.",
    )


def popularity(rates: Floats) -> Picture:
    """The request rates of a square grid, given as rates[x, y]."""
    figure, ax = canvas(width=5.2, height=3.8)
    image = ax.imshow(rates.T, origin="lower", cmap=HEAT, norm=LogNorm())
    figure.colorbar(image, label="request rate (logarithmic scale)")
    ax.set(xlabel="x", ylabel="y")
    return finish(
        figure,
        "Request rates on the grid fall away from two hot spots. The highest is "
        f"{rates.max() / rates.min():.0f} times the lowest.",
    )


def _draw_row(ax: Axes, points: Floats, row: Integers, place: int, threshold: float) -> None:
    """A neighbourhood numbered in order, with the items before `place` shaded."""
    _mark(ax, points, FAINT, 5)
    _mark(ax, points[row], "white", 20, markeredgecolor=GUIDE)
    _mark(ax, points[row[:place]], FAINT, 20, markeredgecolor=GUIDE)
    _mark(ax, points[row[place]], CACHED, 20, markeredgecolor="black")
    for k, (x, y) in enumerate(points[row]):
        ax.text(x, y, str(k), ha="center", va="center_baseline")
    _ring(ax, points[row[0]], threshold)
    ax.locator_params(integer=True)


def neighbourhood(points: Floats, row: Integers, place: int, threshold: float) -> Picture:
    """The order of a `row` of the table, and the items that come before row[place]."""
    figure, ax = canvas(width=4.4, height=4)
    _draw_row(ax, points, row, place, threshold)
    _frame(ax, points[row[0]], threshold + 1.3)
    ax.set_title("Each item's place in the order", fontsize=11)
    return finish(
        figure,
        f"The {len(row)} items within {threshold:g} of {_name(points[row[0]])}, numbered from the "
        f"centre outwards. Place {place} is yellow, and the {place} places before it are grey.",
    )


def cache_step(points: Floats, threshold: float, capacity: int, steps: Sequence[Step]) -> Picture:
    """The grid and the list after the last of `steps`."""
    step = steps[-1]
    figure, (ax, listing) = canvas(2, width=7, height=4, width_ratios=[4, 3])
    fix_margins(figure, left=0.06, right=0.99, bottom=0.12, top=0.92, wspace=0.08)
    colour, here = HIT if step.hit else MISS, points[step.request]
    _mark(ax, points, FAINT, 6)
    _mark(ax, points[list(step.cache)], CACHED, 17, marker="s", label="cached")
    if step.closest is not None:
        link = points[[step.request, step.closest]]
        ax.plot(*link.T, color=colour, linewidth=2, linestyle="-" if step.hit else ":")
        role = "serves it" if step.hit else "refuses it"
        _mark(ax, link[1], colour, 17, marker="s", fillstyle="none", label=role)
    if step.evicted is not None:
        _mark(ax, points[step.evicted], GUIDE, 11, marker="X", label="evicted")
    _mark(ax, here, colour, 13, marker="*", label="request")
    _ring(ax, here, threshold)
    _frame(ax, points.mean(axis=0), points.max() / 2 + 0.7)
    ax.set_title(f"Request {len(steps)}: {'hit' if step.hit else 'miss'}", color=colour)
    slots = [_name(points[m]) for m in step.cache] + ["empty"] * (capacity - len(step.cache))
    listing.set_title("The list afterwards, front first", loc="left", fontsize=11)
    listing.text(0.05, 0.98, "\n".join(slots), va="top", linespacing=1.45)
    handles, labels = ax.get_legend_handles_labels()
    listing.legend(handles, labels, loc="lower right", labelspacing=1.4, frameon=False)
    listing.set_axis_off()
    hits = sum(s.hit for s in steps)
    return finish(figure, f"{_story(points, step)} Hits so far: {hits} of {len(steps)}.")


def _story(points: Floats, step: Step) -> str:
    asked = f"The request is for {_name(points[step.request])}."
    if step.closest == step.request:
        return f"{asked} It is cached, serves itself and moves to the front."
    if step.closest is None:
        found = "Nothing within reach is cached"
    else:
        found = f"The closest cached item is {_name(points[step.closest])}"
        if step.accept < 1:
            found += f", with q = {step.accept:g}, and the coin says {'yes' if step.hit else 'no'}"
    if step.hit:
        return f"{asked} {found}. That item serves the request and moves to the front."
    leaving = "nothing" if step.evicted is None else _name(points[step.evicted])
    return f"{asked} {found}. The requested item enters, and {leaving} is evicted."


def trade_off(sim_lru: Mapping[float, Simulation], rnd_lru: Simulation) -> Picture:
    """Hit rate against answer distance, for SIM-LRU at each threshold and for one RND-LRU."""
    figure, ax = canvas()
    runs = list(sim_lru.values())
    simulated_points(ax, [s.mean_distance for s in runs], runs, label="SIM-LRU, simulated")
    style: dict[str, Any] = {"marker": "D", "markersize": 7, "fillstyle": "none"}
    simulated_points(ax, [rnd_lru.mean_distance], [rnd_lru], label="RND-LRU, simulated", **style)
    for threshold, s in sim_lru.items():
        place = s.mean_distance, s.hit_rate
        ax.annotate(f"d = {threshold:g}", place, (-6, 7), textcoords="offset points", ha="center")
    ax.set(xlabel="mean distance from request to answer, over hits", ylabel="hit rate", ylim=(0, 1))
    ax.margins(x=0.08)
    ax.legend(frameon=False, loc="upper left")
    return finish(
        figure,
        f"Over these thresholds SIM-LRU's hit rate goes from {runs[0].hit_rate:.2f} to "
        f"{runs[-1].hit_rate:.2f}, and its mean answer distance from {runs[0].mean_distance:.1f} "
        f"to {runs[-1].mean_distance:.1f}. RND-LRU has a hit rate of {rnd_lru.hit_rate:.2f} at "
        f"distance {rnd_lru.mean_distance:.2f}.",
    )


def shortcuts(
    capacities: Sequence[int],
    simulations: Sequence[Simulation],
    lru: Sequence[float],
    lru_agg: Sequence[float],
    ceiling: Sequence[float],
) -> Picture:
    """Simulated SIM-LRU against the two shortcuts, and the `ceiling` that neither can pass."""
    figure, ax = canvas()
    simulated_points(ax, capacities, simulations, label="SIM-LRU, simulated")
    model_line(ax, capacities, lru, "lru", linewidth=4)
    model_line(ax, capacities, lru_agg, "lru-agg")
    ax.plot(capacities, ceiling, ":", color=GUIDE, label="sum of the C largest rates")
    ax.set(xlabel="capacity C", ylabel="hit rate", ylim=(0, 1))
    ax.legend(frameon=False, loc="upper left")
    return finish(
        figure,
        f"Hit rate against capacity. At C = {capacities[-1]} the simulation gives "
        f"{simulations[-1].hit_rate:.2f}, LRU {lru[-1]:.2f} and LRU-agg {lru_agg[-1]:.2f}. "
        f"The C largest rates sum to {ceiling[-1]:.2f}.",
    )
