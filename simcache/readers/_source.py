"""A file's bytes: its format, told from its content, and the limits on its size."""

import bz2
import gzip
import io
import lzma
import os
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

from simcache._limits import limits

File = str | os.PathLike[str] | IO[Any]
Row = tuple[int, list[str]]  # The number of its first line, and its cells.

SMALL = 100_000_000  # Bytes that are harmless, however well they compress.
COMPRESSED: dict[bytes, Any] = {rb"\x1f\x8b": gzip, rb"BZh\d1AY": bz2, rb"\xfd7zXZ": lzma}
FOREIGN = {
    b"\xd0\xcf\x11\xe0": "an old .xls or a password-protected workbook",
    b"PAR1\x15": "a Parquet file",
    b"ARROW1": "an Arrow file",
    b"\x89HDF": "an HDF5 file",
    b"%PDF": "a PDF",
    b"SQLite format": "an SQLite database",
    b"\x28\xb5\x2f\xfd": "compressed with Zstandard",
    **{bytes([0x80, version]): "a pickle, which could run code" for version in range(2, 6)},
}
DAMAGE = (zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, lzma.LZMAError, EOFError)


@dataclass
class Source:
    """An open file, decompressed."""

    name: str
    stream: IO[bytes]
    stored: int  # bytes, as compressed
    opened: ExitStack  # what to close once reading ends
    format: str = "text"  # or "xlsx", "npz", "npy"

    def error(self, problem: str, line: int | None = None, column: str | None = None) -> ValueError:
        place = [self.name]
        if line is not None:
            place.append(f"{'line' if self.format == 'text' else 'row'} {line}")
        if column is not None:
            place.append(f"column {column}")
        return ValueError(f"{', '.join(place)}: {problem}")

    def check(self, limit: str, amount: float, unit: str) -> None:
        if amount > (allowed := getattr(limits, limit)):
            raise self.error(
                f"past the limit of {allowed:,} {unit}; use a part of the file, or raise "
                f"simcache.limits.{limit}"
            )

    def check_size(self, size: int) -> None:
        self.check("file_bytes", size, "bytes")
        if size > SMALL:
            self.check("file_expansion", size / self.stored, "times its compressed size")


@contextmanager
def open_source(file: File) -> Iterator[Source]:
    with ExitStack() as stack:
        stream: IO[bytes]
        if isinstance(file, str | os.PathLike):
            name, stream = os.fspath(file), stack.enter_context(Path(file).expanduser().open("rb"))
        elif hasattr(file, "read"):
            name, stream = str(getattr(file, "name", "the file")), file
        else:
            raise TypeError(
                f"path must be a path or an open file, got {type(file).__name__}; "
                "wrap a file's content in io.BytesIO"
            )
        if isinstance(file, str | os.PathLike) and stream.seekable():
            size = stream.seek(0, os.SEEK_END)
        else:  # Text is read twice, which a pipe does not allow.
            content: Any = stream.read()
            stream = io.BytesIO(content.encode() if isinstance(content, str) else content)
            size = stream.seek(0, os.SEEK_END)
        source = Source(name, stream, size, stack)
        source.check_size(size)
        try:
            _unpack(source)
            yield source
        except (*DAMAGE, OSError) as error:
            raise source.error(f"the file is damaged or cut short ({error})") from error


def first_bytes(stream: IO[bytes], count: int) -> bytes:
    stream.seek(0)
    start = stream.read(count)
    stream.seek(0)
    return start


def _unpack(source: Source) -> None:
    stack, start = source.opened, first_bytes(source.stream, 16)
    if start.startswith(b"PK\x03\x04"):
        archive = stack.enter_context(zipfile.ZipFile(source.stream))
        # zipfile never yields more than a member declares, so this check can be trusted.
        source.check_size(sum(member.file_size for member in archive.infolist()))
        names = [n for n in archive.namelist() if not n.endswith("/") and "__MACOSX" not in n]
        if any(member.flag_bits & 1 for member in archive.infolist()):
            raise source.error("the archive has a password; unpack it first")
        if "[Content_Types].xml" in names:
            source.format = "xlsx"
        elif all(name.endswith(".npy") for name in names):
            source.format = "npz"
        elif len(names) == 1:
            source.stream = stack.enter_context(archive.open(names[0]))
        else:
            raise source.error(f"an archive of {len(names)} files; unpack it, or save as CSV")
    for magic, module in COMPRESSED.items():
        if re.match(magic, start):
            source.stream = stack.enter_context(module.open(source.stream))
    start = first_bytes(source.stream, 16)
    if start.startswith(b"\x93NUMPY"):
        source.format = "npy"
    for magic, what in FOREIGN.items():
        if start.startswith(magic):
            raise source.error(f"this is {what}; save the table as CSV, xlsx or npz")
