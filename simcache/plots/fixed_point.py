"""Figures for lesson 6: an iteration on its way to a fixed point, or not."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes

from simcache._arguments import Floats
from simcache.plots.experiments import _ZOOM, _grid_map
from simcache.plots.style import (
    COLOURS,
    GUIDE,
    MISS,
    Picture,
    canvas,
    finish,
    fix_margins,
    model_line,
    simulated_points,
)
from simcache.results import Simulation

# A history is what the lesson's `algorithm_1` returns: H, t_C and the residual, by iteration.
_History = Mapping[str, Sequence[float]]


def cobwebs(update: Callable[[Floats], Floats], paths: Mapping[str, Sequence[float]]) -> Picture:
    """For each path x(0), x(1), ...: up or down to the proposal, then back to the diagonal."""
    figure, axes = canvas(len(paths), height=3.9, width=8.4, sharey=True, squeeze=False)
    x = np.linspace(0, 1, 1001)
    for ax, (name, path) in zip(axes[0], paths.items(), strict=True):
        model_line(ax, x, update(x), "independent", label="proposal g(x)")
        ax.plot(x, x, color=GUIDE, linewidth=1, label="no change")
        guesses = np.asarray(path)
        heights = np.column_stack([guesses, update(guesses)]).ravel()
        ax.plot(np.repeat(guesses, 2), heights, color=MISS, linewidth=0.8)
        ax.plot(guesses, guesses, "o", color=MISS, markersize=4, label="guesses")
        ax.set(title=name, xlabel="guessed occupancy x", xlim=(-0.02, 1.02), ylim=(-0.02, 1.02))
    axes[0, 0].set_ylabel("proposed occupancy")
    axes[0, -1].legend(frameon=False, loc="lower center")
    ends = "; ".join(f"{name}, {p[-2]:.2f} and {p[-1]:.2f}" for name, p in paths.items())
    return finish(figure, f"The proposal against the guess. The last two guesses: {ends}.")


def two_steps(full: _History, half: _History) -> Picture:
    """H by iteration, with the full step and with the half-step."""
    figure, ax = canvas(height=3.2)
    swings, settles = full["H"], half["H"]
    ax.plot(swings, ".-", color=MISS, linewidth=1, label="full step")
    model_line(ax, range(len(settles)), settles, "independent", label="half-step")
    ax.set(xlabel="iteration j", ylabel="hit rate H", ylim=(0, 1))
    ax.legend(frameon=False, loc="lower right", ncols=2)
    return finish(
        figure,
        f"Hit rate by iteration. With the full step it ends swinging between "
        f"{min(swings[-2:]):.1f} and {max(swings[-2:]):.1f}; with the half-step it ends at "
        f"{settles[-1]:.2f}.",
    )


def by_iteration(panels: Mapping[str, tuple[_History, Simulation]]) -> Picture:
    """The paper's Fig. 4: t_C above and H below, with a column for each workload."""
    figure, axes = canvas(len(panels), 2, height=5.2, sharex=True, squeeze=False)
    said = []
    for (top, bottom), (name, (history, simulation)) in zip(axes.T, panels.items(), strict=True):
        times, hit_rates = history["t_C"], history["H"]
        j = np.arange(len(times))
        model_line(top, j, times, "independent")
        model_line(top, j[[0, -1]], [times[0]] * 2, "lru")
        top.set(title=name, ylabel="characteristic time (requests)")
        model_line(bottom, j, hit_rates, "independent")
        simulated_points(bottom, j[-1:], [simulation])
        bottom.set(xlabel="iteration j", ylabel="hit rate H")
        said.append(
            f"{name}: the characteristic time goes from {times[0]:,.0f} to {times[-1]:,.0f}, and "
            f"the hit rate ends at {hit_rates[-1]:.3f}, against a simulated "
            f"{simulation.hit_rate:.3f}."
        )
    axes[0, -1].legend(frameon=False)
    axes[1, -1].legend(frameon=False, loc="center")
    return finish(figure, " ".join(said))


def residuals(histories: Mapping[str, _History]) -> Picture:
    """The residual by iteration, with a panel for each workload."""
    figure, axes = canvas(len(histories), height=3.0, sharex=True, sharey=True, squeeze=False)
    said = []
    for ax, (name, history) in zip(axes[0], histories.items(), strict=True):
        residual = history["residual"]
        model_line(ax, range(len(residual)), residual, "independent", linewidth=1.5)
        ax.axhline(1e-6, color=GUIDE, linestyle=":", label="tolerance")
        ax.set(title=name, xlabel="iteration j", yscale="log", ylim=(2e-7, 3))
        said.append(f"{name}: {'reaches' if residual[-1] <= 1e-6 else 'stays above'} the tolerance")
    axes[0, 0].set_ylabel("residual")
    axes[0, -1].legend(handles=axes[0, -1].lines[1:], frameon=False, loc="center")
    return finish(figure, f"The residual by iteration, on a log scale. {'; '.join(said)}.")


def snapshot(occupancy: Floats, hit_rates: Floats, residual: Floats, j: int) -> Picture:
    """The grid's occupancies around a hot spot at iteration j, beside the whole run."""
    figure, (left, middle, right) = canvas(3, height=3.1)
    fix_margins(figure, left=0.065, right=0.99, bottom=0.15, top=0.9, wspace=0.32)
    _grid_map(left, occupancy, _ZOOM).set_clim(0, 1)
    left.set_title("occupancy: dark 0, yellow 1", fontsize=10)
    _trace(middle, hit_rates, j, "hit rate H", (0.4, 0.85))
    _trace(right, residual, j, "residual", (-0.03, 1.03))
    return finish(
        figure,
        f"After {j} iteration{'' if j == 1 else 's'} the hit rate is {hit_rates[j]:.3f} and the "
        f"residual is {residual[j]:.2f}. The map shows the occupancies around one hot spot.",
    )


def _trace(ax: Axes, values: Floats, j: int, name: str, limits: tuple[float, float]) -> None:
    model_line(ax, range(len(values)), values, "independent", linewidth=1.2)
    ax.axvline(j, color=GUIDE, linewidth=1)
    ax.plot(j, values[j], "o", color=COLOURS["independent"])
    ax.set(xlabel="iteration j", ylabel=name, ylim=limits)
    ax.locator_params(nbins=5)
