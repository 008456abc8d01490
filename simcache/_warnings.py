"""The one kind of warning that simcache gives."""

import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType


class SimcacheWarning(RuntimeWarning):
    """A result was returned, but there is a stated reason to doubt it."""


def warn(message: str) -> None:
    """Warn at the line of the user's code that called into simcache."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame and frame.f_globals.get("__name__", "").startswith("simcache."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, SimcacheWarning, stacklevel=level)


@contextmanager
def collected() -> Iterator[list[warnings.WarningMessage]]:
    """Gather warnings instead of showing them, to put in a caption or to pass on selectively."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", SimcacheWarning)
        yield caught
