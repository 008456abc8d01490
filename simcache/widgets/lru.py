"""The widget of lesson 1."""

from simcache.plots import lru as plots
from simcache.plots.style import Picture
from simcache.widgets.explorer import Explorer, menu, slider

_TRACES = {
    "item 0 is popular": (0, 1, 0, 2, 0, 0, 1, 3, 0, 1, 0, 2, 1, 0, 0, 3),
    "a loop over four items": (0, 1, 2, 3) * 4,
    "in bursts": (0, 0, 0, 0, 1, 1, 1, 1, 2, 2, 2, 2, 3, 3, 3, 3),
}


def step_through() -> Explorer:
    """Serve sixteen requests one at a time, and watch the LRU list."""

    def draw(pattern: str, capacity: int, served: int) -> Picture:
        trace, lists = _TRACES[pattern], []
        for k in range(served):
            newest_first = dict.fromkeys(trace[k::-1])
            lists.append(list(newest_first)[:capacity])
        return plots.list_history(trace, lists, capacity)

    controls = {
        "pattern": menu("Requests", _TRACES, "item 0 is popular"),
        "capacity": slider("Capacity C", range(1, 5), 2),
        "served": slider("Requests served", range(1, 17), 8),
    }
    return Explorer(draw, controls, stepper="served")
