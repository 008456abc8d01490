"""What one cell holds: a label, a number or a vector."""

import math
import re
import reprlib
import unicodedata
from collections import Counter
from collections.abc import Iterable

import numpy as np

from simcache._arguments import Floats
from simcache.readers._source import Row

UNCALCULATED = "#UNCALCULATED!"  # Stands for a formula that was saved without its value.
MISSING = re.compile(r"|[-?]|[+-]?(nan|inf(inity)?)|n/?a|null|none|#(n/a|[\w/]+[!?])", re.I)
# Loose on purpose: a column of "(1.5)" or "12 km" must raise an error, not pass for text.
NUMBER_LIKE = re.compile(
    r"[($€£]?[-+−]?(\d+|\d{1,3}([,.'’\s]\d{3})+|(?=[.,]\d))([.,]\d*)?(e[-+−]?\d+)?"
    r"([-)]|\s?[%°€]|\s[a-z]{1,2})?",
    re.I,
)
VECTOR_LIKE = re.compile(
    r"(array\(|tensor\()?[\[{(]+\s*(np\.float\d+\()?([-+]?\.?\d[-+\d.e]*|nan)\s*[,;\s\]})]"
    r"[-+\d.,;\s]*([-+\d.,;\s\]})]$|[-+\d.,;\s]\d|e[-+]\d|np\.|nan|dtype|$)"
    r"|([-+]?\d*\.\d+(e[-+]?\d+)?([,;]\s*|\s+|$)){2,}",
    re.I,
)
WRAPPING = re.compile(r"array\(|tensor\(|np\.float\d+\(|,\s*dtype=[\w.]+|[\[\]{}()]")
EITHER_WAY = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")  # 1,234: a thousand, or about one?

_short = reprlib.Repr()
_short.maxstring = 70
shown = _short.repr


def label_of(cell: str) -> str:
    """Without what the eye cannot see: padding, no-break spaces, and accents stored apart."""
    return unicodedata.normalize("NFC", cell.replace("\xa0", " ").strip("\0\ufeff \t").strip())


def whole(label: str) -> str:
    """pandas turns the id 7 into 7.0 in a column that once had a gap."""
    return label[:-2] if label.endswith(".0") and label[:-2].isdecimal() else label


def kind_of(cell: str) -> str:
    """One of "missing", "number", "vector" and "text"."""
    cell = cell.strip()
    if NUMBER_LIKE.fullmatch(cell):
        return "number"
    if MISSING.fullmatch(cell):
        return "missing"
    return "vector" if VECTOR_LIKE.match(cell) else "text"


def column_of(rows: list[Row], position: int) -> list[str]:
    return [cells[position].strip() if position < len(cells) else "" for _, cells in rows]


def column_kind(cells: list[str]) -> str:
    """What most of the cells hold, or "empty". A column of NaN counts as numbers."""
    kinds = Counter(kind_of(cell) for cell in cells if cell)
    return max(("number", "vector", "text"), key=kinds.__getitem__) if kinds else "empty"


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The mark that most of these numbers prove, if any does."""
    votes = {".": 0, ",": 0}
    for cell in cells:
        marks = re.findall("[.,]", cell)
        if marks and not EITHER_WAY.fullmatch(cell.strip()):
            repeated = marks.count(marks[-1]) > 1  # Then it separates thousands.
            votes["," if (marks[-1] == ",") != repeated else "."] += 1
    return max(votes, key=votes.__getitem__) if any(votes.values()) else None


def number(cell: str, decimal: str | None) -> float:
    """A finite number. Thousands may be grouped only if the `decimal` mark is known."""
    text = cell.strip().replace("−", "-")
    if text == UNCALCULATED:
        raise ValueError("a formula with no saved value; open the workbook and save it again")
    if MISSING.fullmatch(text):
        raise ValueError(f"a number is missing (found {text!r}); fill it in or remove the row")
    group = {".": ",", ",": ".", None: ""}[decimal]
    if grouped := re.match(rf"[-+]?[1-9]\d{{0,2}}([{group}'’\s]\d{{3}})+(?!\d)", text):
        text = re.sub(r"[^-\d]", "", grouped[0]) + text[grouped.end() :]
    mark = re.escape(decimal or ".")
    if not re.fullmatch(rf"[-+]?(\d+({mark}\d*)?|{mark}\d+)([eE][-+]?\d+)?", text):
        other = "." if decimal == "," else ","
        hint = f"; if {other!r} is the decimal mark, pass decimal={other!r}" * (other in text)
        raise ValueError(f"{shown(cell)} is not a plain number{hint}")
    if not math.isfinite(value := float(text.replace(",", "."))):
        raise ValueError(f"{shown(cell)} is too large a number")
    return value


def plain_numbers(cells: list[str], decimal: str | None) -> Floats | None:
    """The quick way through a row, or None if some cell needs the care of `number`."""
    joined = "|".join(cells)
    if "_" in joined or (decimal == "," and ("." in joined or joined.count("|") >= len(cells))):
        return None
    try:
        values = np.array(joined.replace(",", ".").split("|") if decimal == "," else cells, float)
    except ValueError:
        return None
    return values if np.isfinite(values).all() else None


def vector(cell: str) -> Floats:
    """A vector as Python, NumPy, JSON or a database prints it."""
    text = cell.strip()
    if MISSING.fullmatch(text):
        raise ValueError(f"a vector is missing (found {text!r}); fill it in or remove the row")
    if "..." in text:
        raise ValueError("the vector was shortened with '...' when saved; save vector.tolist()")
    if sum(map(text.count, "[{(")) != sum(map(text.count, "]})")):
        raise ValueError("the vector is cut short; it must be whole, and in quotes in a CSV file")
    text = text.strip("[]{}()")
    if "(" in text or "[" in text:
        text = WRAPPING.sub("", text)
    separator = ";" if ";" in text else "," if "," in text else None
    cells = (text.replace(",", ".") if separator == ";" else text).split(separator)
    values = plain_numbers(cells, None)
    return np.array([number(cell, None) for cell in cells]) if values is None else values
