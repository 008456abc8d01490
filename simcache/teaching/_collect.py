"""Work out whose files are whose, and which of them is the submission."""

import re
import unicodedata
from pathlib import Path

from simcache.teaching import _cells
from simcache.teaching._cells import Notebook


def tidy(name: str) -> str:
    """One spelling of a name: macOS stores an accent as a character of its own."""
    return " ".join(unicodedata.normalize("NFC", name).split())


def files_by_student(folder: Path, assignments: list[str]) -> dict[str, list[Path]]:
    """A folder is named after its student. So is a file, up to the assignment's name."""
    if not folder.is_dir():
        raise ValueError(f"{folder} is not a folder; unpack the submissions into one")
    titles = "|".join(map(re.escape, assignments))
    found: dict[str, list[Path]] = {}
    for entry in sorted(folder.iterdir()):
        if _is_litter(entry.name):
            continue
        if entry.is_dir():
            name = entry.name
            files = [
                file
                for file in sorted(entry.rglob("*"))
                if file.is_file() and not any(map(_is_litter, file.relative_to(entry).parts))
            ]
        else:
            stem = re.sub(r" ?\(\d+\)$", "", entry.stem)  # A browser numbers a second download.
            parts = (part.strip(" _-.") for part in re.split(titles, stem, flags=re.I))
            name, files = next(filter(None, parts), stem), [entry]
        # A name that was written in another encoding holds bytes that no CSV can take.
        name = tidy(name.encode(errors="replace").decode()) or repr(entry.name)
        found.setdefault(name, []).extend(files)
    if not found:
        raise ValueError(f"there are no submissions in {folder}")
    return found


def _is_litter(name: str) -> bool:
    return name.startswith(".") or name in {"__MACOSX", "__pycache__", "Thumbs.db", "desktop.ini"}


def choose(
    student: str, files: list[Path], assignment: str, handout: Notebook
) -> tuple[Notebook, list[str]]:
    """The one notebook that holds this assignment's cells, and notes on anything odd."""
    expected = _cells.named(handout).keys()
    matches, notes = {}, []
    for file in files:
        if file.suffix.lower() != ".ipynb":
            continue
        try:
            notebook = _cells.read(file)
        except (OSError, ValueError) as error:
            notes.append(str(error))
            continue
        if 2 * len(expected & _cells.named(notebook).keys()) > len(expected):
            matches[file] = notebook
    if len(matches) > 1:  # Dates do not survive a download, so the latest cannot be told.
        raise ValueError(f"several versions ({_listed(list(matches))}): keep only one")
    if not matches:
        lack = f"no {assignment}.ipynb with this assignment's cells (found {_listed(files)})"
        raise ValueError("; ".join(notes) or lack)
    [(file, notebook)] = matches.items()
    if assignment not in file.stem and tidy(file.stem) != student:
        notes.append(f"wrong file name {file.name}, graded all the same")
    return notebook, notes


def _listed(files: list[Path]) -> str:
    return ", ".join(file.name for file in files[:5]) + ", ..." * (len(files) > 5) or "nothing"
