"""A table in any format: its rows, and what its columns hold."""

import re
from collections.abc import Container, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from itertools import chain
from numbers import Integral
from statistics import mode

from simcache._arguments import one_of
from simcache.readers import _names as names
from simcache.readers._arrays import array_rows
from simcache.readers._cells import column_kind, column_of, label_of, shown
from simcache.readers._encoding import find_encoding
from simcache.readers._header import TITLE_ROWS, Top
from simcache.readers._source import Row, Source
from simcache.readers._text import find_separator, text_rows
from simcache.readers._workbook import workbook_rows

SAMPLE_ROWS, SAMPLE_CELLS = 200, 100_000  # What the columns' kinds are judged by.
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


def read_table(
    source: Source,
    options: Options,
    wanted: Sequence[object],
    is_catalog: bool,
    known: Container[str] = (),
) -> Table:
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
        rows, has_header = array_rows(source, keys), True
    source.opened.enter_context(closing(rows))
    sample: list[Row] = []
    for row in rows:
        if sample or not re.fullmatch("sep=.?", row[1][0]):
            sample.append(row)
        if len(sample) >= max(2 * TITLE_ROWS, min(SAMPLE_ROWS, SAMPLE_CELLS // len(row[1]))):
            break
    if not sample:
        raise source.error("the file is empty")
    header, sample = Top(source, sample, keys, known).split(has_header)
    if not sample:
        raise source.error("there is a header but no rows below it")
    titles = [label_of(cell).removeprefix("# ") for cell in header[1]] if header else []
    width = len(titles) if header and separator else mode(len(cells) for _, cells in sample)
    if not separator:  # A workbook leaves out the empty cells that end a row.
        width = max(len(titles), *(len(cells) for _, cells in sample))
    table = Table(source, [], header, sample, rows, separator, lines)
    for position, name in enumerate(titles + [""] * (width - len(titles))):
        cells = column_of(sample, position)
        table.columns.append(Column(position, name, column_kind(cells), cells))
    table.fit(*sample[0])  # Cells out of step with the header would mislead every inference.
    return table
