"""The items that can be requested: where each one is, and how often it is asked for."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from simcache._arguments import Floats, finite_array, item_indices, one_of, read_only

METRICS = ("euclidean", "manhattan", "cosine", "haversine", "precomputed")
TIES = ("index", "angle")


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Catalog:
    """N items, each with a point and a request rate. A catalog never changes once made.

    points: shape (N, dim), or (N,) on a line. With "haversine", latitude and longitude in
        degrees. With "precomputed", the symmetric N x N matrix of distances.
    rates: shape (N,), on any scale. They are stored summing to 1, so time counts requests.
    metric: "euclidean", "manhattan", "cosine" (1 - similarity), "haversine" (km), "precomputed".
    labels: a name for each item, kept as text.
    ties: the order of equally distant neighbours: by "index", or by "angle" (in 2-D,
        counterclockwise from +x, as in the paper).
    """

    points: Floats
    rates: Floats
    metric: str
    labels: tuple[str, ...] | None
    ties: str

    def __init__(
        self,
        points: ArrayLike,
        rates: ArrayLike,
        metric: str = "euclidean",
        labels: Iterable[object] | None = None,
        ties: str = "index",
    ) -> None:
        metric, ties = one_of("metric", metric, METRICS), one_of("ties", ties, TIES)
        points = _checked_points(points, metric)
        if ties == "angle" and (points.shape[1] != 2 or metric == "precomputed"):
            raise ValueError("ties='angle' needs points with 2 coordinates; use ties='index'")
        vars(self).update(
            points=read_only(points),
            rates=read_only(_normalised_rates(rates, len(points))),
            metric=metric,
            labels=None if labels is None else _checked_labels(labels, len(points)),
            ties=ties,
        )

    def __len__(self) -> int:
        return len(self.rates)

    def __repr__(self) -> str:
        dimension = "" if self.metric == "precomputed" else f" in {self.points.shape[1]}-D"
        return f"Catalog({len(self):,} items{dimension}, metric={self.metric!r})"

    def with_rates(self, rates: ArrayLike) -> "Catalog":
        """The same items, requested at other rates."""
        return Catalog(self.points, rates, self.metric, self.labels, self.ties)

    def with_rates_from(self, trace: ArrayLike) -> "Catalog":
        """The same items, requested as often as they appear in a `trace` of item indices."""
        indices = item_indices(trace, len(self)).astype(np.intp)
        return self.with_rates(np.bincount(indices, minlength=len(self)))


def _checked_points(values: ArrayLike, metric: str) -> Floats:
    points = finite_array("points", values)
    if points.ndim > 2 or points.size == 0:
        raise ValueError(f"points must have shape (N, dim), not empty; got shape {points.shape}")
    points = points.reshape(len(points), -1)
    if max(points.max(), -points.min()) > 1e150:
        raise ValueError("points has values past 1e150, whose squares overflow; rescale them")
    if metric == "cosine" and not (lengths := np.einsum("ij,ij->i", points, points)).all():
        raise ValueError(
            f"points[{lengths.argmin()}] is a zero vector, which has no cosine distance; remove it"
        )
    if metric == "haversine":
        _check_places(points)
    if metric == "precomputed":
        _check_distances(points)
    return points


def _check_places(points: Floats) -> None:
    if points.shape[1] != 2:
        raise ValueError(
            f"metric='haversine' needs points (latitude, longitude), got shape {points.shape}"
        )
    for values, name, bound in zip(points.T, ("latitude", "longitude"), (90, 360), strict=True):
        worst = np.abs(values).argmax()
        if abs(values[worst]) > bound:
            raise ValueError(
                f"points[{worst}] has {name} {values[worst]:g}, outside -{bound} to {bound}; "
                "give latitude first, then longitude, in degrees"
            )


def _check_distances(matrix: Floats) -> None:
    need = "with metric='precomputed', points must"
    if matrix.shape[0] != matrix.shape[1]:
        raise ValueError(f"{need} be a square matrix of distances, got shape {matrix.shape}")
    rounding = 1e-6 * matrix.max()  # Loose enough for a matrix computed in single precision.
    if matrix.min() < -rounding:
        raise ValueError(f"{need} hold no negative distance, got {matrix.min():g}")
    if matrix.diagonal().max() > rounding:
        raise ValueError(f"{need} have 0 on the diagonal; for similarities, pass 1 - similarity")
    for i, row in enumerate(matrix):
        j = np.abs(row - matrix[:, i]).argmax()
        if abs(row[j] - matrix[j, i]) > rounding:
            raise ValueError(
                f"{need} be symmetric, but [{i}, {j}] is {row[j]:g} and [{j}, {i}] is "
                f"{matrix[j, i]:g}"
            )


def _normalised_rates(values: ArrayLike, size: int) -> Floats:
    rates = finite_array("rates", values)
    if rates.shape != (size,):
        raise ValueError(
            f"rates has shape {rates.shape} but points has length {size}; give one rate per item"
        )
    if rates.min() < 0:
        raise ValueError(f"rates must not be negative: rates[{rates.argmin()}] is {rates.min():g}")
    if rates.max() == 0:
        raise ValueError("rates are all zero; at least one item must be requested")
    rates /= rates.max()  # First, so that the sum cannot overflow.
    return rates / rates.sum()


def _checked_labels(values: Iterable[object], size: int) -> tuple[str, ...]:
    if isinstance(values, str) or not isinstance(values, Iterable):
        raise TypeError(f"labels must be a sequence with one label per item, got {values!r}")
    labels = tuple(map(str, values))
    if len(labels) != size:
        raise ValueError(
            f"labels has length {len(labels)} but points has length {size}; give one per item"
        )
    return labels
