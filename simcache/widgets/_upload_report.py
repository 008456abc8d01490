"""From uploaded files to a picture and a report. Whatever goes wrong comes back as text."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from io import BytesIO
from typing import Any

import numpy as np

import simcache as sc
from simcache._arguments import Integers
from simcache.plots import workloads as plots
from simcache.plots.style import Picture

Upload = Sequence[Mapping[str, Any]]  # A FileUpload's value: no file, or one.
SHUFFLES = 39  # An independent trace falls outside their range at most one time in 20.


def report(
    catalog_file: Upload, log_file: Upload, metric: str, threshold: str, target: float, **names: str
) -> Picture:
    """Size a SIM-LRU cache for the files. `names` are the readers' arguments that name columns."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            catalog, trace, source = _read(catalog_file, log_file, metric, names)
            picture = _size(catalog, trace, threshold, target, source)
        except Exception as error:  # Jupyter would hide it in its log, where nobody looks.
            picture = plots.no_result(f"Error: {str(error) or type(error).__name__}")
    remarks = dict.fromkeys(f"Warning: {warning.message}" for warning in caught)
    return replace(picture, alt="\n".join([*remarks, picture.alt]))


def _named(name: str, content: bytes) -> BytesIO:
    file = BytesIO(content)
    file.name = name  # The readers quote it in their messages.
    return file


def _read(
    catalog_file: Upload, log_file: Upload, metric: str, names: Mapping[str, str]
) -> tuple[sc.Catalog, Integers | None, str]:
    """The catalog, the trace if there is a log, and a sentence on what was read."""
    if log_file and not catalog_file:
        raise ValueError("a log needs the catalog of its items; upload that too")
    files = [_named(file["name"], file["content"]) for file in (*catalog_file, *log_file)]
    files = files or [_named(path.name, path.read_bytes()) for path in sc.datasets.sample_files()]
    items, *logs = files
    rate, label, features, column = (
        names[name].strip() or None for name in ("rate", "label", "features", "column")
    )
    coordinates = [name.strip() for name in features.split(",")] if features else None
    catalog = sc.read_catalog(items, rate or (False if logs else None), label, coordinates, metric)
    source = f"{items.name}: {len(catalog):,} items in {catalog.points.shape[1]}-D."
    if not logs:
        return catalog, None, source
    trace = sc.read_trace(logs[0], catalog, column)
    source += f" {logs[0].name}: {len(trace):,} requests, from which the rates are counted."
    return catalog.with_rates_from(trace), trace, source


def _threshold(catalog: sc.Catalog, text: str) -> tuple[float, str]:
    """The threshold typed, or else the middle suggestion, and a sentence that says which."""
    if text.strip():
        try:
            d, origin = float(text), ""
        except ValueError:
            raise ValueError(f"the threshold must be a number such as 0.15, got {text!r}") from None
    else:
        suggested = sc.suggest_thresholds(catalog)
        d = suggested[len(suggested) // 2]
        origin = f" Suggested thresholds: {', '.join(f'{value:g}' for value in suggested)}."
    unit = {"cosine": f" (a similarity of at least {1 - d:.6g})", "haversine": " km"}
    return d, f"SIM-LRU with threshold {d:g}{unit.get(catalog.metric, '')}.{origin}"


def _size(
    catalog: sc.Catalog, trace: Integers | None, threshold: str, target: float, source: str
) -> Picture:
    d, setting = _threshold(catalog, threshold)
    policy = sc.SimLRU(d)
    answer = sc.capacity_for(catalog, policy, target)
    simulated = sc.simulate(catalog, policy, answer, warmup=200_000, runs=4)
    lines = [
        source,
        setting,
        f"For a hit rate of {target:g}, the exclusion model needs a capacity of {answer:,}. "
        f"Simulated with independent requests, that cache hits {simulated.hit_rate:.2f}, "
        f"at a mean answer distance of {simulated.mean_distance:.2g}.",
    ]
    curve = sc.capacity_curve(catalog, policy).table
    predicted = dict(zip(curve["capacity"], curve["hit_rate"], strict=True))
    predicted[answer] = sc.predict(catalog, policy, answer, "exclusion").hit_rate
    capacities = sorted(predicted)
    replayed = {}
    if trace is not None:
        rng = np.random.default_rng(0)

        def replay(capacity: int, requests: Integers) -> float:
            return sc.replay(catalog, policy, capacity, requests).hit_rate

        replayed["log, in its own order"] = [replay(c, trace) for c in capacities]
        replayed["log, shuffled"] = [replay(c, rng.permutation(trace)) for c in capacities]
        shuffled = [replay(answer, rng.permutation(trace)) for _ in range(SHUFFLES)]
        lines.append(_verdict(replay(answer, trace), shuffled))
    hit_rates = [predicted[capacity] for capacity in capacities]
    return plots.sizing(capacities, hit_rates, replayed, target, answer, "\n".join(lines))


def _verdict(in_order: float, shuffled: Sequence[float]) -> str:
    low, high = min(shuffled), max(shuffled)
    gap = 100 * (in_order - np.mean(shuffled))
    finding = "is within the noise" if low <= in_order <= high else "suggests that order matters"
    return (
        f"On the log it hits {in_order:.3f}, and on {len(shuffled)} shuffles from {low:.3f} to "
        f"{high:.3f}. The gap of {gap:+.1f} points {finding}."
    )
