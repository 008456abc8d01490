"""Figures for lesson 8, on neighbours that exclude each other."""

from collections.abc import Mapping, Sequence

import numpy as np

from simcache._arguments import Floats
from simcache.plots.experiments import occupancy_maps
from simcache.plots.style import (
    COLOURS,
    FAINT,
    GUIDE,
    NAMES,
    Picture,
    canvas,
    finish,
    fix_margins,
    measured_points,
    model_line,
)
from simcache.results import Prediction, Simulation

__all__ = ["error_curves", "hit_probabilities", "occupancy_maps", "pair_ratios"]


def pair_ratios(distances: Floats, ratios: Mapping[str, Floats], threshold: float) -> Picture:
    """Each policy's ratios have a row for each separate batch, and a column for each distance."""
    figure, axes = canvas(len(ratios), sharey=True)
    said = []
    for ax, (name, batches) in zip(axes, ratios.items(), strict=True):
        mean = batches.mean(axis=0)
        ax.axvspan(0.8, threshold + 0.1, color=FAINT, label="neighbours")
        model_line(ax, [0.8, distances.max() + 0.2], [1, 1], "independent")
        measured_points(ax, distances, mean, 2 * batches.std(axis=0, ddof=1) / len(batches) ** 0.5)
        ax.set(title=name, xlabel="distance between the two items")
        said.append(f"{name}: " + ", ".join(f"{value:.2f}" for value in mean[:4]))
    axes[0].set_ylabel("cached together / product of occupancies")
    axes[0].legend(frameon=False, loc="lower right")
    return finish(figure, f"The ratio at the four shortest distances. {'; '.join(said)}.")


def error_curves(
    capacities: Sequence[int],
    simulated: Mapping[str, Sequence[Simulation]],
    errors: Mapping[str, Mapping[str, Floats]],
) -> Picture:
    """For each workload, each model's error in points, beside the simulation's own interval."""
    figure, axes = canvas(len(errors), sharey=True)
    for ax, (name, by_model) in zip(axes, errors.items(), strict=True):
        for model, error in by_model.items():
            model_line(ax, capacities, error, model)
        margins = [50 * np.ptp(s.interval or 0) for s in simulated[name]]
        measured_points(ax, capacities, np.zeros(len(capacities)), margins)
        ax.set(title=name, xlabel="capacity C")
    axes[0].set_ylabel("predicted − simulated H (points)")
    axes[0].legend(frameon=False, loc="lower left")
    worst = {m: max(np.abs(e[m]).max() for e in errors.values()) for m in by_model}
    said = "; ".join(f"{NAMES[model]}, {value:.1f}" for model, value in worst.items())
    return finish(figure, f"Error against capacity. The largest, in points: {said}.")


def hit_probabilities(
    rates: Floats, simulated: Simulation, predictions: Sequence[Prediction], remark: str
) -> Picture:
    """Each item's simulated hit probability against each model's, larger for popular items."""
    figure, axes = canvas(2, width=8, sharey=True)
    fix_margins(figure, left=0.08, right=0.98, bottom=0.14, top=0.9, wspace=0.14)
    sizes = 4 * np.sqrt(rates * len(rates))
    for ax, p in zip(axes, predictions, strict=True):
        ax.plot([0, 1], [0, 1], color=GUIDE, linewidth=1)
        ax.scatter(p.hit_probability, simulated.hit_probability, sizes, COLOURS[p.model], lw=0)
        ax.set(title=NAMES[p.model], xlabel="predicted hit probability")
    axes[0].set_ylabel("simulated hit probability")
    said = ", ".join(f"{p.hit_rate:.3f} ({NAMES[p.model]})" for p in predictions)
    alt = f"Hit rate: {simulated.hit_rate:.3f} (simulated), {said}. {remark}"
    return finish(figure, alt.strip())
