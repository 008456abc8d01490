"""A table in any format: where its header is, and what its columns hold."""

import re
from collections import Counter
from collections.abc import Container, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass
from itertools import chain, takewhile
from numbers import Integral
from statistics import mode

from simcache._arguments import one_of
from simcache.readers import _names as names
from simcache.readers._arrays import array_rows
from simcache.readers._cells import kind_of, label_of, shown
from simcache.readers._encoding import find_encoding
from simcache.readers._source import Row, Source
from simcache.readers._text import find_separator, text_rows
from simcache.readers._workbook import workbook_rows

SAMPLE_ROWS, SAMPLE_CELLS, TITLE_ROWS = 200, 100_000, 30
Name = str | int


@dataclass(frozen=True)
class Options:
    """What a user may say about a file. None leaves it to be found."""

    header: bool | None
    separator: str | None
    encoding: str | None
    sheet: str | None
    decimal: str | None = None

    def __post_init__(self) -> None:
        if self.header is not None and not isinstance(self.header, bool):
            raise TypeError(f"header must be True, False or None, got {self.header!r}")
        if self.separator is not None:
            one_of("separator", self.separator, tuple(",;\t|: \n"))
        if self.decimal is not None:
            one_of("decimal", self.decimal, (".", ","))


@dataclass(eq=False)
class Column:
    position: int
    name: str
    kind: str  # "number", "vector", "text" or "empty"
    sample: list[str]  # its first cells

    @property
    def key(self) -> str:
        return names.key(self.name)

    def __repr__(self) -> str:
        return shown(self.name) if self.name else f"{self.position} (unnamed, counting from 0)"


@dataclass
class Columns:
    """The columns of a file, and errors that list them."""

    source: Source
    columns: list[Column]

    def ask(self, question: str) -> ValueError:
        return self.source.error(f"{question}. The columns are {listed(self.columns)}")

    def find(self, argument: str, name: Name) -> Column:
        if isinstance(name, bool) or not isinstance(name, str | Integral):
            raise TypeError(f"{argument} must be a column's name or position, got {name!r}")
        if isinstance(name, str):
            found = [c for c in self.columns if c.name == name.strip()]
            found = found or [c for c in self.columns if c.key == names.key(name)]
        else:
            found = [
                c for c in self.columns if name in (c.position, c.position - len(self.columns))
            ]
        if len(found) > 1:
            raise self.ask(f"{argument}={name!r} names several columns; pass a position, from 0")
        if not found:
            raise self.ask(f"{argument}={name!r} is not a column")
        return found[0]


@dataclass
class Table(Columns):
    header: Row | None
    sample: list[Row]
    rest: Iterator[Row]
    separator: str | None  # None outside text files
    lines: int  # 0 if unknown

    def rows(self) -> Iterator[Row]:
        """The rows below the header. Pass any of another length to `fit`."""
        return chain(self.sample, self.rest)

    def fit(self, line: int, cells: list[str]) -> list[str]:
        width = len(self.columns)
        if "".join(cells[width:]).strip():
            raise self.source.error(
                f"{len(cells)} cells in a table of {width} columns; put quotes around any cell "
                f"that holds a {self.separator or 'separator'!r}, or name the extra column",
                line,
            )
        return cells[:width] + [""] * (width - len(cells))


def listed(columns: Sequence[Column]) -> str:
    texts = [repr(column) if column.name else str(column.position) for column in columns]
    return ", ".join(texts if len(texts) <= 14 else [*texts[:8], "...", *texts[-4:]])


@contextmanager
def open_table(
    source: Source,
    options: Options,
    wanted: Sequence[object],
    is_catalog: bool,
    known: Container[str] = (),
) -> Iterator[Table]:
    """`wanted` are the columns that the user named, and `known` the labels to expect."""
    separator, lines, has_header = None, 0, options.header
    keys = {names.key(name) for name in wanted if isinstance(name, str)}
    if source.format == "xlsx":
        rows = workbook_rows(source, options.sheet, options.decimal, is_catalog)
    elif source.format == "text":
        encoding, lines = find_encoding(source, options.encoding, known)
        need_table = is_catalog or any(isinstance(name, Integral) and name for name in wanted)
        separator = options.separator or find_separator(source, encoding, known, need_table, keys)
        rows = text_rows(source, encoding, separator, lines)
    else:
        rows, has_header = array_rows(source), True
    with closing(rows):
        sample: list[Row] = []
        for row in rows:
            if sample or not re.fullmatch("sep=.?", row[1][0]):
                sample.append(row)
            if len(sample) >= max(TITLE_ROWS, min(SAMPLE_ROWS, SAMPLE_CELLS // len(row[1]))):
                break
        if not sample:
            raise source.error("the file is empty")
        header, sample = _split_header(source, sample, has_header, keys, known)
        if not sample:
            raise source.error("there is a header but no rows below it")
        titles = [label_of(cell).removeprefix("# ") for cell in header[1]] if header else []
        width = len(titles) if header and separator else mode(len(cells) for _, cells in sample)
        if not separator:  # A workbook leaves out the empty cells that end a row.
            width = max(len(titles), *(len(cells) for _, cells in sample))
        table = Table(source, [], header, sample, rows, separator, lines)
        for position, name in enumerate(titles + [""] * (width - len(titles))):
            cells = _column(sample, position)
            table.columns.append(Column(position, name, _kind(cells), cells))
        yield table


def _column(rows: list[Row], position: int) -> list[str]:
    return [cells[position].strip() if position < len(cells) else "" for _, cells in rows]


def _kind(cells: list[str]) -> str:
    kinds = Counter(kind_of(cell) for cell in cells if cell)
    if not kinds:
        return "empty"
    return max(("number", "vector", "text"), key=kinds.__getitem__)


def _filled(cells: list[str]) -> list[str]:
    return [cell.strip() for cell in cells if cell.strip()]


def _split_header(
    source: Source, rows: list[Row], header: bool | None, wanted: set[str], known: Container[str]
) -> tuple[Row | None, list[Row]]:
    """The header, if there is one, and the rows below it. Titles above it are dropped."""
    body = rows[len(rows) // 2 :][-20:]
    usual = mode(len(_filled(cells)) for _, cells in reversed(body))
    columns = [_column(body, k) for k in range(max(len(cells) for _, cells in body))]
    # Columns of numbers, vectors or dates: there, a word can only be a name.
    typed = [
        k
        for k, cells in enumerate(columns)
        if _kind(cells) in ("number", "vector") or all(re.match(r"\d+[-/:.]\d", c) for c in cells)
    ]

    def named(cells: list[str]) -> int:
        keys = [names.key(cell) for cell in _filled(cells) if label_of(cell) not in known]
        return sum(map(names.is_known, keys)) + 2 * sum(names.key(c) in wanted for c in cells)

    def is_header(row: Row) -> bool:
        line, cells = row
        if header is not None:
            return header
        values = [cells[k].strip() for k in typed if k < len(cells) and cells[k].strip()]
        numbers = [v for v in values if kind_of(v) != "text" or re.match(r"\d+[-/:.]\d", v)]
        if any(label_of(cell) in known for cell in cells) and not named(cells):
            return len(cells) > 1 and _counts_up(numbers) and not cells[0].strip()
        if not numbers:
            return bool(named(cells)) or (bool(values) and (len(typed) > 1 or usual > 1))
        # pandas names columns 0, 1, 2..., and a matrix of distances repeats its ids.
        ids = _column(rows[rows.index(row) + 1 :], 0)
        if _counts_up(numbers) or numbers[: len(ids)] == ids[: len(numbers)] != []:
            if not cells[0].strip() or named(cells) or _counts_up(numbers) and len(numbers) > 3:
                return True
            if len(numbers) == 1 or usual == 1 or not _counts_up(numbers):
                return False
        elif not named(cells) or len(numbers) < len(values):
            return bool(named(cells))
        raise source.error("is this a header or data? Pass header=True or header=False", line)

    # Above the first full row come titles, or a header that leaves its index unnamed.
    top = list(takewhile(lambda row: len(_filled(row[1])) < usual, rows[:TITLE_ROWS]))
    top = rows[: len(top) + 1]
    if usual == 1:
        top = rows[: len(list(takewhile(lambda row: row[1][0].startswith("# "), rows))) + 1]
    headers = [
        row
        for row in top
        if (row is top[-1] or len(_filled(row[1])) >= usual - 1 and _filled(row[1][1:]))
        and is_header(row)
    ]
    if not headers:
        return None, [r for r in top if not r[1][0].startswith("# ")] + rows[len(top) :]
    found = headers[0] if header else headers[-1]
    start = rows.index(found) + 1
    # What looked like the header may be a line of details, or of group names, above the real one.
    for k, row in enumerate(rows[start : start + 5], start):
        if header or any(kind_of(c) in ("number", "vector") for c in row[1]) or not typed:
            break
        if (named(row[1]), len({*row[1]})) > (named(found[1]), len({*found[1]})):
            found, start = row, k + 1
    return found, rows[start:]


def _counts_up(cells: list[str]) -> bool:
    return bool(cells) and cells == [str(k) for k in range(len(cells))]
