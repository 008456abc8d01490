"""A progress bar that appears only once the work has proved to be long."""

import os
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

QUIET_SECONDS = 1.5


@contextmanager
def progress(total: int | None, description: str) -> Iterator[Callable[[int], None]]:
    """Yield a thread-safe `advance(amount)`. TQDM_DISABLE=1 in the environment hides the bar."""
    started, done, lock = time.monotonic(), 0, threading.Lock()
    bar: Any = None
    wanted = os.environ.get("TQDM_DISABLE") != "1"  # tqdm itself ignores this in a notebook.

    def advance(amount: int) -> None:
        nonlocal bar, done
        with lock:
            done += amount
            if bar is not None:
                bar.update(amount)
            elif wanted and time.monotonic() - started >= QUIET_SECONDS:
                from tqdm.auto import tqdm  # Late, because in Jupyter it loads ipywidgets.

                scale = total is not None and total >= 10_000
                bar = tqdm(
                    total=total, initial=done, desc=description, unit_scale=scale, leave=False
                )

    try:
        yield advance
    finally:
        if bar is not None:
            bar.close()
