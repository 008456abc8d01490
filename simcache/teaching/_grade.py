"""Run nbgrader on each submission in a folder, one at a time, so that none can stop the rest."""

import json
import os
from pathlib import Path
from tempfile import TemporaryDirectory

from nbgrader.converters import Autograde

from simcache.teaching import _cells, _collect, _marks, _records, _sheet
from simcache.teaching._check import contents, damage
from simcache.teaching._course import Assignment, NbgraderError, released
from simcache.teaching._records import Record
from simcache.teaching._repair import repair


def grade(assignment: Assignment, folder: Path, timeout: int, again: bool) -> None:
    """Take in the marks given by hand, grade what is new in `folder`, and write the tables."""
    if folder.resolve().is_relative_to((assignment.root / "submitted").resolve()):
        raise ValueError(f"grading overwrites {folder}; keep the submissions somewhere else")
    submissions = _collect.files_by_student(folder, released(assignment.root))
    roster = _marks.roster(assignment)
    _sheet.read(assignment)
    records, place = _records.load(assignment), str(folder.resolve())
    for student, record in records.items():
        if student not in submissions and not record.graded and record.folder == place:
            assignment.record(student).unlink()  # The file at fault has been renamed or removed.
    for count, (student, files) in enumerate(submissions.items(), 1):
        print(f"[{count}/{len(submissions)}] {student}", flush=True)
        record = records.get(student, Record())
        record.folder = place
        if again:
            record.fingerprint = ""
        try:
            _grade_one(assignment, student, files, record, timeout)
        except ValueError as error:
            record.graded, record.notes, record.fingerprint = False, [str(error)], ""
        _records.save(assignment, student, record)
    _sheet.write(assignment)
    _marks.write(assignment, roster)


def _grade_one(
    assignment: Assignment, student: str, files: list[Path], record: Record, timeout: int
) -> None:
    if student == assignment.name:
        raise ValueError("no student's name: put each file in a folder named after its student")
    handout = _cells.read(assignment.notebook("release"))
    submission, notes = _collect.choose(student, files, assignment.name, handout)
    notes += damage(submission, contents(handout))
    if any("BEGIN SOLUTION" in cell["source"] for cell in submission["cells"]):
        notes.insert(0, "holds 'BEGIN SOLUTION', which no student version does")
    notebook = repair(submission, handout)
    tests = _records.version(assignment)
    fingerprint = _cells.digest(json.dumps([notebook, tests, notes, timeout]))
    if fingerprint == record.fingerprint and assignment.notebook("autograded", student).exists():
        return
    # If Ctrl-C comes now, half-written scores must not pass for a result.
    _records.save(assignment, student, Record(False, ["interrupted"], answers=record.answers))
    _cells.write(notebook, assignment.notebook("submitted", student))
    answers = {
        name: cell["source"]
        for name, cell in _cells.named(notebook).items()
        if _cells.role(cell) == "answer"
    }
    with _sheet.keeping_confirmed_marks(assignment, student, record.answers, answers):
        _autograde(assignment, student, timeout)
    record.graded, record.fingerprint, record.answers = True, fingerprint, answers
    record.tests, record.notes = tests, notes + _timeouts(assignment, student, timeout)


def _autograde(assignment: Assignment, student: str, timeout: int) -> None:
    with TemporaryDirectory() as private:
        # Unlike a port, a socket in a private folder is closed to the machine's other users.
        kernel = {"transport": "ipc", "ip": f"{private}/kernel"} if os.name == "posix" else {}
        # A kernel shares our terminal, and has nothing worth saying once its last cell has run.
        execute = {"timeout": timeout, "shutdown_kernel": "immediate"}
        try:
            assignment.run(Autograde, student, Execute=execute, KernelManager=kernel)
        except NbgraderError as error:
            if "DeadKernelError" in str(error):
                raise ValueError("the kernel died: a crash, an exit or too much memory") from None
            raise ValueError(f"nbgrader failed with {error}") from None


def _timeouts(assignment: Assignment, student: str, timeout: int) -> list[str]:
    cells = _cells.read(assignment.notebook("autograded", student))["cells"]
    stopped = [
        f"'{_cells.name_of(cell)}'" if _cells.name_of(cell) else f"cell {number}"
        for number, cell in enumerate(cells, 1)
        if any(output.get("ename") == "CellTimeoutError" for output in cell.get("outputs", []))
    ]
    return [f"timed out after {timeout} s in {', '.join(stopped)}"] if stopped else []
