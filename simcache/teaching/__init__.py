"""The assignments' two helpers. For the instructor's commands, run `python -m simcache.teaching`.

Nothing here needs nbgrader, so a student can work without it.
"""

from simcache.teaching._check import check
from simcache.teaching._own_work import own_work

__all__ = ["check", "own_work"]
