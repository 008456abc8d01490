"""A web page for each student: their notebook as it was run, with marks and comments."""

import shutil
from typing import Any

from nbconvert.filters.markdown_mistune import IPythonRenderer, MarkdownWithMath
from nbconvert.preprocessors import CSSHTMLHeaderPreprocessor
from nbgrader.converters import GenerateFeedback
from nbgrader.preprocessors import GetGrades

from simcache.teaching import _marks, _records, _sheet
from simcache.teaching._course import Assignment, NbgraderError


def feedback(assignment: Assignment) -> None:
    """Take in the marks given by hand, and write the pages and the tables to match."""
    records, roster = _records.load(assignment), _marks.roster(assignment)
    if not records:
        raise ValueError(f"nothing has been graded for {assignment.name}; run grade first")
    _sheet.read(assignment)
    _sheet.write(assignment)
    _marks.write(assignment, roster)
    pages = 0
    for student, record in records.items():
        shutil.rmtree(assignment.notebook("feedback", student).parent, ignore_errors=True)
        if not record.graded:
            continue
        try:
            assignment.run(
                GenerateFeedback,
                student,
                GenerateFeedback={"preprocessors": [_inert, GetGrades, CSSHTMLHeaderPreprocessor]},
                HTMLExporter={"filters": {"markdown2html": _markdown}},
            )
            pages += 1
        except NbgraderError as error:
            print(f"  {student} has no page: {error}")
    print(f"Feedback for {pages} of {len(records)} students: {assignment.root / 'feedback'}")


def _inert(notebook: Any, resources: Any) -> tuple[Any, Any]:
    """Keep only text and pictures, so that opening a page runs none of a student's code."""
    safe = ("text/plain", "image/png", "image/jpeg")
    for cell in notebook.cells:
        for output in cell.get("outputs", []):
            if "data" in output:
                output.data = {kind: output.data[kind] for kind in safe if kind in output.data}
        if "attachments" in cell:  # nbgrader's template cannot find them by itself.
            for name, data in cell.attachments.items():
                for kind in data.keys() & safe[1:]:
                    address = f"data:{kind};base64,{''.join(data[kind].split())}"
                    cell.source = cell.source.replace(f"attachment:{name}", address)
    return notebook, resources


def _markdown(source: str) -> str:
    renderer = IPythonRenderer(
        escape=True, allow_harmful_protocols=False, exclude_anchor_links=True
    )
    return MarkdownWithMath(renderer=renderer).render(source)
