"""The one kind of warning that simcache gives."""

import sys
import warnings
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
