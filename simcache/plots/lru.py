"""Figures for lesson 1: the LRU list, Zipf's law, Poisson streams and the exact chain."""

from collections.abc import Mapping, Sequence

import numpy as np

from simcache._arguments import Floats, Integers
from simcache.plots.style import (
    CACHED,
    FAINT,
    GUIDE,
    HIT,
    MISS,
    Picture,
    canvas,
    finish,
    fix_margins,
    measured_points,
    model_line,
)


def list_history(trace: Sequence[int], lists: Sequence[Sequence[int]], capacity: int) -> Picture:
    """`lists[k]` is the cache after request `trace[k]`; later requests are still to be served."""
    figure, ax = canvas(width=9.0, height=2.9)
    fix_margins(figure, left=0.14, bottom=0.17, right=0.99, top=0.98)
    before = [[], *lists[:-1]]
    hits = [item in cache for item, cache in zip(trace, before, strict=False)]
    for k, item in enumerate(trace):
        colour = GUIDE if k >= len(lists) else HIT if hits[k] else MISS
        word = "" if k >= len(lists) else "hit" if hits[k] else "miss"
        ax.text(k + 1, -1.7, f"{item}\n{word}", color=colour, ha="center", va="top", weight="bold")
    for k, cache in enumerate(lists):
        colour = CACHED if k == len(lists) - 1 else FAINT
        ax.scatter([k + 1] * len(cache), range(len(cache)), 480, colour, marker="s")
        for place, item in enumerate(cache):
            ax.text(k + 1, place, str(item), ha="center", va="center")
    rows = {-1.5: "item requested", 0: "front of the list"}
    if capacity > 1:
        rows[capacity - 1] = "back of the list"
    ax.set_yticks(list(rows), list(rows.values()))
    ax.set(xlim=(0.4, len(trace) + 0.6), ylim=(max(capacity, 4) - 0.4, -1.9))
    ax.set(xlabel="request number", xticks=range(1, len(trace) + 1))

    evicted = set(before[-1]) - set(lists[-1])
    if hits[-1]:
        outcome = "a hit, so nothing is evicted"
    elif evicted:
        outcome = f"a miss, and item {evicted.pop()} is evicted from the back"
    else:
        outcome = "a miss, but there is a free slot"
    return finish(
        figure,
        f"Request {len(lists)} is for item {trace[len(lists) - 1]}: {outcome}. "
        f"The list is now {list(lists[-1])}. Hits so far: {sum(hits)} of {len(lists)}.",
    )


def popularity(rates: Mapping[float, Floats]) -> Picture:
    """Request probabilities, and their running total, for up to four Zipf exponents."""
    figure, (each, total) = canvas(2)
    shares = []
    for (alpha, values), dashes in zip(rates.items(), [":", "-", "--", "-."], strict=False):
        ranks, tenth = np.arange(1, len(values) + 1), max(len(values) // 10, 1)
        each.loglog(ranks, values, color=HIT, linestyle=dashes)
        total.plot(ranks, np.cumsum(values), color=HIT, linestyle=dashes, label=f"α = {alpha:g}")
        shares.append(f"{values[:tenth].sum():.0%} at α = {alpha:g}")
    each.set(xlabel="popularity rank, n + 1", ylabel="request probability")
    total.set(xlabel="number of most popular items", ylabel="their share of all requests")
    total.legend(frameon=False)
    return finish(
        figure,
        "Zipf's law is a straight line on logarithmic axes. The most popular tenth of the items "
        f"draws this share of the requests: {', '.join(shares)}.",
    )


def streams(times: Floats, items: Integers, rates: Floats, item: int) -> Picture:
    """The start of each item's stream, and how often a gap of `item` outlasts a given time."""
    figure, (raster, tail) = canvas(2, width_ratios=[3, 2])
    early = times < 50
    rows = [times[early & (items == n)] for n in range(len(rates))] + [times[early]]
    raster.eventplot(rows, colors=[HIT] * len(rates) + [GUIDE], linelengths=0.6)
    raster.set_yticks(range(len(rows)), [f"item {n}" for n in range(len(rates))] + ["merged"])
    raster.set(xlabel="time", xlim=(0, 50), ylim=(len(rows) - 0.4, -0.6))

    gaps = np.diff(times[items == item])
    t = np.linspace(0, 4 / rates[item], 121)
    model_line(tail, t, np.exp(-rates[item] * t), "exact", label="exponential law")
    measured_points(tail, t[::10], [np.mean(gaps > length) for length in t[::10]])
    tail.set(xlabel="t", ylabel=f"share of item {item}'s gaps longer than t")
    tail.legend(frameon=False)
    return finish(
        figure,
        f"Request times of {len(rates)} items and of their merged stream. Beside them, the gaps "
        f"of item {item}, whose mean is {gaps.mean():.1f}, against the exponential law.",
    )


def state_probabilities(
    states: Sequence[tuple[int, ...]], exact: Floats, measured: Floats
) -> Picture:
    """Each list's exact probability, and the share of requests that found it."""
    figure, ax = canvas(width=8.0)
    places = np.arange(len(states))
    dashes = np.column_stack([places - 0.35, places + 0.35, places * np.nan]).ravel()
    model_line(ax, dashes, np.repeat(exact, 3), "exact")
    measured_points(ax, places, measured)
    ax.set_xticks(places, [str(state) for state in states])
    ax.set(xlabel="the list, front first", ylabel="long-run probability", ylim=(0, None))
    ax.legend(frameon=False)
    return finish(
        figure,
        f"Exact and simulated probabilities of the {len(states)} lists. "
        f"They differ by {np.abs(exact - measured).max():.3f} at most.",
    )
