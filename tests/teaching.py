"""Run the teaching commands as an instructor does, and write submissions as a student does."""

import csv
import json
import re
import subprocess
import sys
from copy import deepcopy

from simcache.teaching._cells import named, role


def command(folder, *arguments, status=0):
    """What `python -m simcache.teaching` prints when it is run in `folder`."""
    line = [sys.executable, "-X", "utf8", "-m", "simcache.teaching", *map(str, arguments)]
    done = subprocess.run(line, cwd=folder, capture_output=True, encoding="utf-8")
    assert done.returncode == status, done.stdout + done.stderr
    # A crash also exits with 1. Kernels share this stream, so look for the command's own frames.
    assert not re.search(r'File ".*simcache[/\\]teaching', done.stderr), done.stderr
    return done.stdout + done.stderr


def rows(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def marks(folder, assignment):
    return {row["student"]: row for row in rows(folder / f"classroom/marks/{assignment}.csv")}


def solved(handout, source):
    """The student version, with the source's solutions typed in."""
    notebook = deepcopy(handout)
    for name, cell in named(notebook).items():
        if role(cell) == "answer":
            cell["source"] = re.sub(r".*# (BEGIN|END) SOLUTION", "", named(source)[name]["source"])
    return notebook


def edited(notebook, *changes):
    """A copy with each (cell, old text, new text) applied."""
    notebook = deepcopy(notebook)
    for name, old, new in changes:
        cell = named(notebook)[name]
        assert old in cell["source"], f"{name} no longer holds {old!r}"
        cell["source"] = cell["source"].replace(old, new)
    return notebook


def hand_in(path, content):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(content if isinstance(content, str) else json.dumps(content), encoding="utf-8")
    return path
