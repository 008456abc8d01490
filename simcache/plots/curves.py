"""The picture of a `Curve`."""

import numpy as np
import pandas as pd

from simcache.plots.style import NAMES, Picture, canvas, finish, measured_points, model_line

UNITS = {"haversine": " (km)", "cosine": " (cosine distance)"}


def draw(table: pd.DataFrame, model: str, metric: str) -> Picture:
    """Hit rate against the table's first column; against threshold, the answer distance too."""
    varied, unit = table.columns[0], UNITS.get(metric, "")
    table = table.sort_values(varied)
    x, by_threshold = table[varied], varied == "threshold"
    figure, _ = canvas(2 if by_threshold else 1)
    hits = figure.axes[0]
    lone = {"marker": "s"} if len(table) == 1 else {}
    model_line(hits, x, table["hit_rate"], model, **lone)
    if "simulated" in table:
        margins = np.abs([table[end] - table["simulated"] for end in ("low", "high")])
        measured_points(hits, x, table["simulated"], margins)
    hits.set(xlabel="capacity C (items)", ylabel="hit rate H", ylim=(0, 1.02))
    hits.legend(frameon=False, loc="lower right")
    first, last = table.iloc[0], table.iloc[-1]
    alt = (
        f"Hit rate against {varied} ({NAMES[model]}): {first['hit_rate']:.2f} at "
        f"{first[varied]:g} and {last['hit_rate']:.2f} at {last[varied]:g}."
    )
    if by_threshold:
        answers = figure.axes[1]
        model_line(answers, x, table["mean_distance"], model, **lone)
        if "simulated" in table:
            measured_points(answers, x, table["simulated_distance"])
        answers.set(ylabel=f"mean answer distance{' (km)' * (metric == 'haversine')}", ylim=0)
        for ax in figure.axes:
            ax.set_xlabel(f"threshold d{unit}")
            if metric == "cosine":
                top = ax.secondary_xaxis("top", functions=(_complement, _complement))
                top.set_xlabel("least similarity accepted, 1 − d")
        alt += (
            f" The mean answer distance goes from {first['mean_distance']:.2g} "
            f"to {last['mean_distance']:.2g}."
        )
    return finish(figure, alt)


def _complement(values: np.typing.ArrayLike) -> np.ndarray:
    return 1 - np.asarray(values)
