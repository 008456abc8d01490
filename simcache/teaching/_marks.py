"""The table of marks, and its summary on the screen."""

from collections import Counter
from typing import Any

from simcache.teaching import _records, _sheet, _tables
from simcache.teaching._collect import tidy
from simcache.teaching._course import Assignment
from simcache.teaching._records import Record

_COLUMNS = ["student", "status", "automatic", "written", "total", "out_of", "notes"]


def roster(assignment: Assignment) -> set[str]:
    """The names in roster.txt, if the working folder has one."""
    path = assignment.root / "roster.txt"
    return set(map(tidy, _tables.read_text(path).splitlines())) - {""} if path.exists() else set()


def write(assignment: Assignment, enrolled: set[str]) -> None:
    """A row for everyone who submitted or is enrolled. A mark that is unknown is left empty."""
    records, questions = _records.load(assignment), _sheet.questions(assignment)
    version, rows = _records.version(assignment), []
    with assignment.gradebook() as book:
        most = book.find_assignment(assignment.name).max_score
        for student in sorted(records.keys() | enrolled, key=lambda name: (name.casefold(), name)):
            record = records.get(student, Record())
            notes = list(record.notes)
            if record.graded and record.tests != version:
                notes.append("graded with an earlier version of the tests")
            if enrolled and student not in enrolled:
                notes.append("not on the roster")
            row = {"student": student, "out_of": most, "notes": "; ".join(notes)}
            row["status"] = "not graded" if student in records else "missing"
            if record.graded:
                row |= _scores(_sheet.grades(book, assignment, student), questions)
            rows.append(row)
    columns = [*_COLUMNS, *questions]
    table = [[row.get(column, "") for column in columns] for row in rows]
    _tables.write(assignment.table("marks"), [columns, *table])

    statuses = Counter(row["status"] for row in rows)
    print(f"{assignment.name}:", ", ".join(f"{n} {status}" for status, n in statuses.items()))
    for row in rows:
        if row["notes"] or row["status"] == "missing":
            print(f"  {row['student']} ({row['status']}): {row['notes'] or 'nothing handed in'}")
    print(f"Marks: {assignment.table('marks')}")
    if statuses["to mark"]:
        print(f"Written answers to mark: {assignment.table('marking')}")


def _scores(grades: dict[str, Any], questions: dict[str, bool]) -> dict[str, Any]:
    row: dict[str, Any] = {"status": "complete", "automatic": 0.0, "written": 0.0, "total": 0.0}
    for name, by_hand in questions.items():
        grade = grades[name]
        unmarked = grade.manual_score is None and grade.auto_score is None
        if unmarked or grade.needs_manual_grade:
            row["status"] = "to mark"
        if not unmarked:
            row[name] = grade.score
            for column in ("written" if by_hand else "automatic", "total"):
                row[column] = round(row[column] + grade.score, 6)
    return row
