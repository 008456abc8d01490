"""Read a log of requests as item indices."""

import difflib
import re
from array import array
from collections.abc import Callable, Container, Iterable
from itertools import islice
from typing import NoReturn

import numpy as np
from numpy.typing import ArrayLike

from simcache._arguments import Integers
from simcache._warnings import warn
from simcache.catalog import Catalog
from simcache.readers import _names as names
from simcache.readers._cells import UNCALCULATED, label_of, shown, whole
from simcache.readers._source import File, open_source
from simcache.readers._table import Column, Name, Options, Table, listed, read_table

SHARED = -1  # In place of an index, for a label that several items have.


def read_trace(
    path: File,
    catalog: Catalog,
    column: Name | None = None,
    *,
    header: bool | None = None,
    separator: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> Integers:
    """Read requests for the items of `catalog`, in the file's order, as item indices.

    The file has one label a line, or is a table. A catalog without labels goes by 0, 1, 2...

    column: a name, or a position from 0. By default, the column that holds the catalog's labels.
    header, separator, encoding, sheet: needed only when a message asks for one.
    """
    if not isinstance(catalog, Catalog):
        raise TypeError(
            f"catalog must be a simcache.Catalog, got {type(catalog).__name__}; "
            "read_log reads a log that has no catalog"
        )
    known = _indices(catalog.labels or map(str, range(len(catalog))))

    def index(label: str) -> int:
        found = known.get(label, known.get(whole(label)))
        if found == SHARED:
            raise ValueError(
                f"several items have the label {shown(label)}; give each a label of its own"
            )
        if found is None:
            raise ValueError(f"{shown(label)} is not in the catalog{_hint(label, catalog)}")
        return found

    return _read(path, column, Options(header, separator, encoding, sheet), known, index)


def read_log(
    path: File,
    column: Name | None = None,
    *,
    header: bool | None = None,
    separator: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> tuple[Catalog, Integers]:
    """Read a log of ids that have no embeddings, as a catalog and a trace to use with `LRU()`.

    Items are numbered as they first appear, with the log's own rates. They have no points, so a
    similarity policy raises an error. The arguments are those of `read_trace`.
    """
    seen: dict[str, int] = {}
    options = Options(header, separator, encoding, sheet)
    trace = _read(path, column, options, (), lambda label: seen.setdefault(whole(label), len(seen)))
    if len(seen) == len(trace) >= 20:
        warn(
            f"no request in this log is repeated (the first is {shown(next(iter(seen)))}), so no "
            "cache would hit. If that is not an item's id, pass column= and perhaps separator=."
        )
    rates = np.zeros(len(seen))
    np.add.at(rates, trace, 1.0)  # bincount would copy the trace to twice its size.
    return _IdCatalog(rates, seen), trace


class _IdCatalog(Catalog):
    """Items with no points. Whatever asks for a distance fails, rather than use made-up ones."""

    def __init__(self, rates: ArrayLike, labels: Iterable[str] | None) -> None:
        labels = tuple(labels or ())
        super().__init__(np.zeros(len(labels)), rates, labels=labels)

    def __repr__(self) -> str:
        return f"Catalog({len(self):,} items without points, for LRU only)"

    @property
    def points(self) -> NoReturn:
        raise ValueError(
            "this catalog comes from read_log and has no points, so only the policy LRU() applies; "
            "for a similarity cache, read embeddings with read_catalog and the log with read_trace"
        )

    def with_rates(self, rates: ArrayLike) -> Catalog:
        return _IdCatalog(rates, self.labels)


def _indices(labels: Iterable[str]) -> dict[str, int]:
    known: dict[str, int] = {}
    for item, label in enumerate(map(label_of, labels)):
        known[label] = SHARED if label in known else item
    # A label may lose its own quotes in a log, and the id 7.0 its decimal.
    for label, item in list(known.items()):
        known.setdefault(label[1:-1] if label[:1] == '"' == label[-1:] else whole(label), item)
    return known


def _hint(label: str, catalog: Catalog) -> str:
    if catalog.labels is None:
        return f", which has no labels, so its items go by 0 to {len(catalog) - 1}"
    near = [other for other in catalog.labels if other.lower().lstrip("0") == label.lower()]
    near = near or difflib.get_close_matches(label[:99], islice(catalog.labels, 2000), 1, 0.8)
    if near:
        return f" (did you mean {shown(near[0])}?)"
    return f", whose labels are such as {shown(catalog.labels[0])}"


def _read(
    path: File,
    name: Name | None,
    options: Options,
    known: Container[str],
    index: Callable[[str], int],
) -> Integers:
    with open_source(path) as source:
        table = read_table(source, options, [name], is_catalog=False, known=known)
        column = _log_column(table, known) if name is None else table.find("column", name)
        position, width = column.position, len(table.columns)
        trace = array("i")
        met: dict[str, int] = {}  # Each spelling is cleaned and looked up once.
        for line, cells in table.rows():
            if len(cells) != width:
                cells = table.fit(line, cells)
            item = met.get(text := cells[position])
            if item is None:
                try:
                    if (label := label_of(text)) in ("", UNCALCULATED):
                        raise ValueError("the label is missing, or is a formula with no value")
                    item = met[text] = index(label)
                except ValueError as error:
                    hint = "; if this is a header, pass header=True" * (
                        not trace and not table.header
                    )
                    where = repr(column) if width > 1 else None
                    raise source.error(f"{error}{hint}", line, where) from None
            trace.append(item)
    return np.frombuffer(trace, dtype=np.intc)


def _log_column(table: Table, known: Container[str]) -> Column:
    columns = [c for c in table.columns if c.kind != "empty" or names.is_label(c.key)]
    if len(columns) > 1 and table.header:
        columns = [c for c in columns if not names.UNNAMED.fullmatch(c.key)] or columns
        columns = [c for c in columns if not names.TIME.fullmatch(c.key)] or columns
    if len(columns) > 1 and known:
        found = {c: sum(whole(label_of(text)) in known for text in c.sample) for c in columns}
        # Not just the best: one unknown label must not hand the choice to a column of user ids.
        columns = [c for c in columns if found[c] > max(found.values()) / 2] or columns
    if len(columns) > 1:
        # A log's column called id may number the requests, so that name alone settles nothing.
        named = [c for c in columns if any(p.fullmatch(c.key) for p in names.LABELS)]
        undated = [
            c for c in columns if not all(re.match(r"\d+[-/:]\d+[-/:]", t) for t in c.sample)
        ]
        repeats = [c for c in named if c.key != "id" or len(set(c.sample)) < len(c.sample)]
        columns = repeats or undated or columns
    if len(columns) != 1:
        lines = ", or separator='\\n' if each whole line is a label" * (not table.header)
        raise table.ask(
            f"which of {listed(columns)} holds the requested item? Pass column= with a name or a "
            f"position from 0{lines}"
        )
    return columns[0]
