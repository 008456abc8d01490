"""The rows of a text file, whatever separates its cells."""

import csv
import re
from collections import Counter
from collections.abc import Container, Generator, Iterable, Iterator
from itertools import chain, islice

from simcache._progress import progress
from simcache.readers._cells import kind_of, label_of
from simcache.readers._encoding import LONGEST_LINE, open_text
from simcache.readers._names import key
from simcache.readers._source import Row, Source

WHOLE_LINES = "\n"
SEPARATORS = "\t;|,"  # The comma is last, because it also turns up in numbers and labels.
QUOTED = re.compile(r'"((?:[^"]++|"")*+)("?)\s*')


def find_separator(
    source: Source, encoding: str, known: Container[str], need_table: bool, wanted: set[str]
) -> str:
    """The separator that cuts most of the first lines into the same number of cells."""
    with open_text(source, encoding) as text:
        lines = text.readlines(2**16)
        lines += islice(text, max(0, 40 - len(lines)))
    filled = [line.strip() for line in lines if line.strip()]
    if filled and re.fullmatch(r'"?sep=.?"?', filled[0]):  # Excel's own way to say it.
        return filled[0].strip('"')[4:] or "\t"
    if filled and re.match(r'\[?\s*\{\s*("|$)|\[$|<(\?xml|!doctype|html)', filled[0], re.I):
        raise source.error("this is JSON or markup, not a table; save it as CSV")
    if filled and all(line[0] + line[-1] == "[]" and line.count("[") == 1 for line in filled):
        return WHOLE_LINES  # One vector a line.
    if sum(label_of(line) in known for line in filled) > len(filled) / 2:
        return WHOLE_LINES
    if filled and key(filled[0]) in wanted and not need_table and filled[0][-1] not in SEPARATORS:
        return WHOLE_LINES if filled[0][0] not in SEPARATORS else filled[0][0]
    shares = {separator: _regularity(lines, separator) for separator in SEPARATORS}
    best = max(shares, key=shares.__getitem__)
    need_table = need_table or bool(wanted)
    if shares[best] > (0.5 if need_table else 0.8):
        return best
    numbers = [line for line in filled[-20:] if {*map(kind_of, line.split()[-2:])} == {"number"}]
    if (need_table or len(numbers) == len(filled[-20:])) and _regularity(lines, " ") > 0.8:
        return " "
    return best if need_table and shares[best] > 0.3 else WHOLE_LINES


def text_rows(
    source: Source, encoding: str, separator: str, lines: int
) -> Generator[Row, None, None]:
    """Each row that holds something."""
    with open_text(source, encoding) as text, progress(lines, "Reading") as advance:

        def blocks() -> Iterator[list[str]]:
            while block := text.readlines(2**20):
                yield block
                advance(len(block))

        numbered = enumerate(chain.from_iterable(blocks()), 1)
        if separator == WHOLE_LINES:
            yield from _whole_lines(source, numbered)
        else:
            yield from _split_lines(source, numbered, separator)


def _regularity(lines: list[str], separator: str) -> float:
    """The share of rows that have the usual number of cells, or 0 if that number is 1."""
    # Quoted cells are taken out, so that a separator inside one does not count.
    quoted = rf'(?:^|(?<=[{SEPARATORS}])) *"(?:[^"]++|"")*+(?:"|\Z)'
    rows = re.sub(quoted, "q", "".join(lines), flags=re.M).split("\n")
    rows = [row.strip(" ") for row in rows if row.strip() and not row.startswith(("#", "```"))]
    widths = [len(row.split(None if separator == " " else separator)) for row in rows]
    if not widths:
        return 0
    width, count = Counter(reversed(widths)).most_common(1)[0]
    # Titles come first and are narrower than the table.
    titles = next(k for k, cells in enumerate(widths) if cells >= width)
    return (width > 1) * count / (len(widths) - min(titles, count - 1, 5) * 0.9)


def _split_lines(source: Source, lines: Iterator[tuple[int, str]], separator: str) -> Iterator[Row]:
    feed = _Feed(lines)
    reader = csv.reader(feed, delimiter=separator, skipinitialspace=True, strict=True)
    usual_limit = csv.field_size_limit(LONGEST_LINE)
    try:
        for number, line in lines:
            if separator == " ":
                line = line.removeprefix("# ").strip()  # numpy.savetxt marks its header so.
            if '"' not in line:  # Several times faster than the csv module.
                cells = line.rstrip("\n").split(None if separator == " " else separator)
            else:
                feed.waiting = line
                try:
                    cells = next(reader)
                except csv.Error:
                    cells = _with_stray_quotes(source, number, line, separator, feed)
            if cells and (cells[0].strip() or "".join(cells).strip()) and line[:3] != "```":
                yield number, cells
    finally:
        csv.field_size_limit(usual_limit)


class _Feed:
    """Gives the csv module one line, and then the next ones if a quoted cell runs on."""

    def __init__(self, lines: Iterator[tuple[int, str]]) -> None:
        self.lines, self.waiting, self.ran_on = lines, "", False

    def __iter__(self) -> "_Feed":
        return self

    def __next__(self) -> str:
        line, self.waiting = self.waiting, ""
        self.ran_on = not line
        return line or next(self.lines)[1]


def _with_stray_quotes(
    source: Source, number: int, line: str, separator: str, feed: _Feed
) -> list[str]:
    """Text after a closing quote is padding, or shows that the quotes are part of the label."""
    if feed.ran_on:
        raise source.error("a quote opens here and is not closed where a cell ends", number)
    if re.search(rf'" +({re.escape(separator)}|$)', line):
        return next(csv.reader([line.rstrip()], delimiter=separator, skipinitialspace=True))
    return line.rstrip("\n").split(separator)


def _whole_lines(source: Source, lines: Iterable[tuple[int, str]]) -> Iterator[Row]:
    """One label a line. It may be in quotes, as in a CSV file of one column."""
    lines, runs_on = iter(lines), ".csv" in source.name.lower() or ".tsv" in source.name.lower()
    for number, line in lines:
        if line[0] == '"' and (match := QUOTED.fullmatch(line)):
            if runs_on and not match[2]:
                parts = [line]
                for _, more in islice(lines, 100_000):
                    parts.append(more)
                    if more.count('"') % 2:
                        break
                match = QUOTED.fullmatch("".join(parts))
                if not match or not match[2]:
                    raise source.error("a quote opens here and is not closed", number)
            line = match[1].replace('""', '"') if match[2] else line
        if (line := line.strip()) and line[:3] != "```":
            yield number, [line]
