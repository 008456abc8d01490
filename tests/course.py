"""Find the course's lessons, exercises and widgets, so that a new one is tested unasked."""

import importlib
import inspect
import pkgutil
from pathlib import Path

import simcache.exercises
import simcache.widgets
from simcache.exercises.checking import Exercise
from simcache.widgets.explorer import Explorer

ROOT = Path(__file__).resolve().parents[1]
LESSONS = sorted((ROOT / "notebooks").glob("*.ipynb"))


def _members(package):
    for found in pkgutil.iter_modules(package.__path__):
        module = importlib.import_module(f"{package.__name__}.{found.name}")
        for name, value in vars(module).items():
            if not name.startswith("_"):
                yield f"{found.name}.{name}", value


EXERCISES = {name: e for name, e in _members(simcache.exercises) if isinstance(e, Exercise)}
WIDGETS = {
    name: f
    for name, f in _members(simcache.widgets)
    if inspect.isfunction(f) and inspect.signature(f).return_annotation is Explorer
}
