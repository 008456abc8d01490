"""The figures of lesson 9, on real workloads."""

from collections.abc import Mapping, Sequence

import numpy as np

from simcache._arguments import Floats
from simcache.plots.style import (
    GUIDE,
    NAMES,
    Picture,
    canvas,
    finish,
    measured_points,
    model_line,
)


def release_years(in_order: Floats, shuffled: Floats) -> Picture:
    """The release year of each request's movie, along the real trace and a shuffled one."""
    figure, axes = canvas(2, sharey=True)
    for ax, years, title in zip(
        axes, (in_order, shuffled), ("in time order", "shuffled"), strict=True
    ):
        # Years are whole numbers, so each is spread over its own band to keep the dots apart.
        spread = years + np.random.default_rng(0).random(len(years))
        ax.plot(
            np.arange(len(years))[::3], spread[::3], ".", color="black", ms=1.5, mew=0, alpha=0.4
        )
        ax.set(title=title, xlabel="position in the trace (requests)", ylim=(1960, 2018))
    axes[0].set_ylabel("year of the movie's release")
    newest = [np.nanmax(years[: len(years) // 10]) for years in (in_order, shuffled)]
    return finish(
        figure,
        "Release years along the trace. The newest movie in the first tenth is from "
        f"{newest[0]:.0f} in time order, and from {newest[1]:.0f} when shuffled.",
    )


def by_block(hit_rates: Mapping[int, float]) -> Picture:
    """Hit rate against the length of the blocks shuffled, from 1 to the whole trace."""
    figure, ax = canvas(width=7.5, height=3.2)
    blocks, values = list(hit_rates), list(hit_rates.values())
    ax.axhline(values[0], color=GUIDE, linewidth=1, label="time order")
    ax.axhline(values[-1], color=GUIDE, linewidth=1, linestyle="--", label="fully shuffled")
    measured_points(ax, np.log10(blocks), values, label="shuffled within blocks")
    ax.set_xticks(np.log10(blocks), [*(f"{block:,}" for block in blocks[:-1]), "all"])
    ax.set(xlabel="length of a block (requests)", ylabel="hit rate", ylim=(0, 1.3 * max(values)))
    ax.legend(frameon=False, ncols=3, loc="upper center")
    return finish(
        figure,
        f"The hit rate is {values[0]:.3f} in time order and {values[-1]:.3f} fully shuffled, "
        f"a gap of {100 * (values[0] - values[-1]):+.1f} points.",
    )


def sizing(
    capacities: Sequence[int],
    predicted: Sequence[float],
    replayed: Mapping[str, Sequence[float]],
    target: float,
    answer: int,
    alt: str,
) -> Picture:
    """The exclusion model's curve, the capacity that reaches `target`, and any replays of a log."""
    figure, ax = canvas(width=7.5, height=3.8)
    lone = {"marker": "s"} if len(capacities) == 1 else {}
    model_line(ax, capacities, predicted, "exclusion", **lone)
    for (label, values), fill in zip(replayed.items(), ("black", "none"), strict=False):
        measured_points(ax, capacities, values, label=label, markerfacecolor=fill, markersize=5)
    label = f"{NAMES['exclusion']} reaches {target:g} at C = {answer:,}"
    ax.plot([0, answer, answer], [target, target, 0], ":", color=GUIDE, label=label)
    ax.set(xlabel="capacity C (items)", ylabel="hit rate H", xlim=0, ylim=(0, 1.02))
    figure.legend(frameon=False, loc="outside upper center", ncols=2)
    return finish(figure, alt)


def no_result(reason: str) -> Picture:
    """Takes the place of an earlier picture, which must not pass for this file's result."""
    figure, ax = canvas(height=0.5)
    ax.set_axis_off()
    ax.text(0, 0.3, "No result. The message below says why.", fontsize=12)
    return finish(figure, reason)
