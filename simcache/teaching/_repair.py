"""Give a submission the cells that were handed out, so that a slip does not cost every mark.

Left alone, nbgrader refuses a notebook with a copied cell, and keeps the earlier score of a test
that has been deleted.
"""

from simcache.teaching import _cells
from simcache.teaching._cells import Cell, Notebook


def repair(submission: Notebook, handout: Notebook) -> Notebook:
    """The student's cells in their order, with each named cell once and as it was handed out.

    Answers keep the student's text. Of several copies, the last that was filled in is the answer.
    """
    originals = _cells.named(handout)
    chosen: dict[str, Cell] = {}
    for cell in submission["cells"]:
        name = _cells.name_of(cell)
        if name is not None and name in originals:
            is_answer = _cells.role(originals[name]) == "answer"
            if name not in chosen or not is_answer or _text(cell) != _text(originals[name]):
                chosen[name] = cell

    cells = []
    for cell in submission["cells"]:
        name = _cells.name_of(cell)
        if name is None or name not in originals:
            cells.append(_plain(cell))
        elif _cells.role(originals[name]) != "answer":
            cells += [originals[name]] if cell is chosen[name] else []
        elif cell is chosen[name]:
            cells.append(_answer(cell, originals[name]))
        elif _text(cell) != _text(originals[name]):
            cells.append(_plain(cell))

    place = 0
    for name, original in originals.items():
        if name in chosen:
            place = [_cells.name_of(cell) for cell in cells].index(name) + 1
            continue
        # A lost answer may have been retyped in a new cell, which must run after the blank one
        # and before its test.
        while _cells.role(original) == "test" and cells[place:]:
            if _cells.name_of(cells[place]):
                break
            place += 1
        cells.insert(place, original)
        place += 1
    return handout | {"cells": [cell | {"id": f"cell-{k}"} for k, cell in enumerate(cells)]}


def _text(cell: Cell) -> str:
    return cell["source"].strip()


def _answer(cell: Cell, original: Cell) -> Cell:
    if _text(cell) in ("", _text(original)):
        return original
    kept = _plain(cell | {"cell_type": original["cell_type"]})
    return kept | {"metadata": original["metadata"]}


def _plain(cell: Cell) -> Cell:
    plain = {"cell_type": "markdown", "metadata": {}, "source": cell["source"]}
    if cell["cell_type"] == "code":
        return plain | {"cell_type": "code", "outputs": [], "execution_count": None}
    return plain | ({"attachments": cell["attachments"]} if cell.get("attachments") else {})
