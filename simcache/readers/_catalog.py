"""Read a catalog from a table or from arrays."""

import re
from array import array
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from simcache._arguments import Floats, one_of
from simcache._warnings import warn
from simcache.catalog import METRICS, Catalog
from simcache.readers import _cells as cell
from simcache.readers._arrays import OBJECTS, as_text, read_arrays
from simcache.readers._roles import Choice, Roles, assign_roles
from simcache.readers._source import File, Source, open_source
from simcache.readers._table import Column, Columns, Name, Options, Table, read_table

TOTAL = re.compile(r"(grand |sub)?totals?:?|sum(me)?|gesamt|totale|totaal|", re.I)


class Items(NamedTuple):
    points: np.ndarray
    rates: np.ndarray | None
    labels: list[str] | None
    lines: Sequence[int]


def read_catalog(
    path: File,
    rate: Choice = None,
    label: Choice = None,
    features: Name | Iterable[Name] | None = None,
    metric: str = "euclidean",
    *,
    header: bool | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> Catalog:
    """Read a catalog, one item a row, from a CSV, TSV, xlsx or npz file.

    Columns are given by name, in any case, or by position from 0. Whatever is left out is
    inferred if the file leaves no doubt; otherwise the error says what to pass.

    rate: the column of request rates. False gives equal rates, for `Catalog.with_rates_from`.
    label: the column of names, or False for none.
    features: the columns of coordinates, a pattern such as "dim_*", or one column of vectors.
    metric: as in `Catalog`. Embeddings of text usually call for "cosine".
    header, separator, decimal, encoding, sheet: needed only when a message asks for one.
    """
    one_of("metric", metric, METRICS)
    options = Options(header, separator, encoding, sheet, decimal)
    if isinstance(features, Iterable) and not isinstance(features, str):
        chosen = list(features)
    else:
        chosen = [] if features is None else [features]
    if features is not None and not chosen:
        raise ValueError("features is empty; name at least one column, or leave it out")
    with open_source(path) as source:
        if source.format in ("npz", "npy"):
            arrays = read_arrays(source)
            roles = assign_roles(_array_columns(source, arrays), rate, label, chosen, metric)
            items = _from_arrays(source, arrays, roles)
        else:
            wanted = [rate, label, *chosen]
            table = read_table(source, options, wanted, is_catalog=True)
            roles = assign_roles(table, rate, label, chosen, metric)
            items = _from_rows(table, roles, decimal or _decimal_mark(table, roles))
            _refuse_totals(source, items)
    return _build(source, items, metric)


def _decimal_mark(table: Table, roles: Roles) -> str | None:
    if table.separator is None:  # A workbook's numbers have no mark, and say nothing of its text.
        return None
    columns = [c for c in (roles.rate, *roles.features[:50]) if c and c.kind == "number"]
    mark = cell.decimal_mark(text for column in columns for text in column.sample)
    for column in columns if mark is None else []:
        for (line, _), text in zip(table.sample, column.sample, strict=True):
            if cell.EITHER_WAY.fullmatch(text) and ("," in text or table.separator == ";"):
                problem = f"{text!r} can be read in two ways; pass decimal='.' or decimal=','"
                raise table.source.error(problem, line, repr(column))
    return mark


def _from_rows(table: Table, roles: Roles, decimal: str | None) -> Items:
    """Row by row into growing arrays, so that the file's text is never held in memory."""
    source, width = table.source, len(table.columns)
    points, rates, lines, labels = array("d"), array("d"), array("q"), []
    positions = [column.position for column in roles.features]
    span = slice(positions[0], positions[-1] + 1)
    adjacent = positions == list(range(width))[span]
    plain = all(column.kind != "vector" for column in roles.features)
    size = 0

    def read(column: Column) -> Floats | list[float]:
        text = cells[column.position]
        try:
            return cell.vector(text) if column.kind == "vector" else [cell.number(text, decimal)]
        except ValueError as error:
            doubt = column is not roles.rate and not points and cell.kind_of(text) == "text"
            hint = "; if this column is no coordinate, name those with features=" * doubt
            raise source.error(f"{error}{hint}", line, repr(column)) from None

    if roles.rate and roles.rate.kind == "vector":
        raise table.ask(f"the rate must be one number, but column {roles.rate} holds vectors")
    for line, cells in table.rows():
        if len(cells) != width:
            cells = table.fit(line, cells)
        point = None
        if plain:
            point = cell.plain_numbers(
                cells[span] if adjacent else [cells[k] for k in positions], decimal
            )
        if point is None:
            point = np.concatenate([read(column) for column in roles.features])
        if len(point) != (size := size or len(point)) or not size:
            problem = f"a vector of {len(point)} numbers, but the first has {size}"
            raise source.error(problem, line, repr(roles.features[0]))
        points.frombytes(point.tobytes())
        lines.append(line)
        if roles.rate:
            rates.extend(read(roles.rate))
        if roles.label:
            labels.append(cell.label_of(cells[roles.label.position]))
            if labels[-1] == cell.UNCALCULATED:
                read(roles.label)
        if (
            len(lines) % 256 == 0
        ):  # The lines to come show the final size long before it is reached.
            source.check("file_numbers", len(points) * max(1, table.lines / line), "numbers")
    source.check("file_numbers", len(points), "numbers")
    if all(cell.whole(label) != label for label in labels):
        labels = list(map(cell.whole, labels))
    matrix = np.frombuffer(points).reshape(len(lines), size)
    return Items(matrix, np.array(rates) if roles.rate else None, labels or None, lines)


def _refuse_totals(source: Source, items: Items) -> None:
    """A row of totals would pass for an item that takes half of all requests."""
    if len(items.lines) < 3:
        return
    columns = [*items.points.T[:10], *([] if items.rates is None else [items.rates])]
    with np.errstate(over="ignore", invalid="ignore"):
        sums = [c[-1] != 0 and np.isclose(c[-1], c[:-1].sum(), 1e-4, 0) for c in columns]
    named = items.labels and TOTAL.fullmatch(items.labels[-1])
    if (named and any(sums)) or (all(sums) and len(sums) > 1 and len(items.lines) > 3):
        raise source.error("this row holds the totals of the others; remove it", items.lines[-1])


def _array_columns(source: Source, arrays: dict[str, np.ndarray | None]) -> Columns:
    columns = []
    for position, (name, values) in enumerate(arrays.items()):
        kind, sample = "text", []
        if values is not None and values.ndim > 1:
            kind = "vector"
        elif values is not None:
            kind = "number" if values.dtype.kind in "iuf" else "text"
            sample = as_text(source, name, values[:200])
        elif re.search("point|embed|vector|feature|rate|count|weight", name, re.I):
            raise source.error(f"the array {name!r} {OBJECTS}")
        columns.append(Column(position, name, kind, sample))
    return Columns(source, columns)


def _from_arrays(source: Source, arrays: dict[str, np.ndarray | None], roles: Roles) -> Items:
    def numbers(column: Column) -> np.ndarray:
        values = arrays[column.name]
        if values is None or values.dtype.kind not in "biuf":
            problem = OBJECTS if values is None else "must hold real numbers"
            raise source.error(f"the array {column} {problem}")
        return values

    parts = [numbers(column) for column in roles.features]
    if len({len(part) for part in parts}) > 1:
        raise source.error(f"the arrays {roles.features} differ in length")
    points = parts[0] if len(parts) == 1 else np.column_stack(parts)
    labels = None
    if roles.label:
        labels = list(
            map(cell.label_of, as_text(source, roles.label.name, arrays[roles.label.name]))
        )
    return Items(points, numbers(roles.rate) if roles.rate else None, labels, range(len(points)))


def _build(source: Source, items: Items, metric: str) -> Catalog:
    points, rates, labels, lines = items
    try:
        catalog = Catalog(points, np.ones(len(points)) if rates is None else rates, metric, labels)
    except ValueError as error:
        item = re.search(r"(?:points|rates)\[(\d+)", str(error))
        raise source.error(str(error), lines[int(item[1])] if item else None) from None
    first: dict[str, int] = {}
    for line, label in zip(lines, labels or [], strict=False):
        if first.setdefault(label, line) != line:
            warn(
                f"{source.name}: the label {cell.shown(label)} is on lines {first[label]} and "
                f"{line}. Each row is an item of its own, so a trace cannot ask for such a label. "
                "Merge the rows, or pass another column as label=, or label=False."
            )
            break
    return catalog
