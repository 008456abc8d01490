"""Lesson 9's widgets: the movies shuffled within blocks, and the reader's own files."""

from functools import cache

import numpy as np

from simcache import LRU, SimLRU, datasets, replay
from simcache._arguments import Integers
from simcache.plots import workloads as plots
from simcache.plots.style import Picture
from simcache.policies import Policy
from simcache.widgets._upload import UploadForm as _UploadForm
from simcache.widgets.explorer import Explorer, menu, slider

_POLICIES: dict[str, Policy] = {"SIM-LRU, d = 0.25": SimLRU(0.25), "LRU": LRU()}


def blocks() -> Explorer:
    """Choose a cache, and see on what time scale the order of the movies' requests matters."""
    controls = {
        "capacity": slider("capacity C", [10, 20, 50, 100, 200, 500, 1000, 2000], 500),
        "policy": menu("policy", _POLICIES, "SIM-LRU, d = 0.25"),
    }
    return Explorer(_draw_blocks, controls)


def own_files() -> Explorer:
    """Upload a catalog and perhaps a log, size a cache for them, and test the log's order."""
    return _UploadForm()


@cache
def _traces() -> dict[int, Integers]:
    """The movies' trace, shuffled within blocks of each length."""
    trace, rng = datasets.movies_trace(), np.random.default_rng(0)
    position, noise = np.arange(len(trace)), rng.random(len(trace))
    lengths = [1, 10, 100, 1000, 3000, 10_000, 30_000, len(trace)]
    return {length: trace[np.argsort(position // length + noise)] for length in lengths}


def _draw_blocks(capacity: int, policy: str) -> Picture:
    setting = datasets.movies(), _POLICIES[policy], capacity
    return plots.by_block({n: replay(*setting, trace).hit_rate for n, trace in _traces().items()})
