"""The arrays of a NumPy .npz or .npy file. Nothing is ever unpickled."""

import math
import zipfile
from collections.abc import Generator
from typing import IO

import numpy as np

from simcache.readers._names import key
from simcache.readers._source import Row, Source

OBJECTS = "holds Python objects, which are never unpickled; save it with .astype(str) or float"


def read_arrays(source: Source) -> dict[str, np.ndarray | None]:
    """The arrays by name, without lone values. None stands for an array of objects."""
    if source.format == "npy":
        arrays = {"array": _read(source, source.stream)}
    else:
        arrays = {}
        with zipfile.ZipFile(source.stream) as archive:
            for name in archive.namelist():
                with archive.open(name) as member:
                    arrays[name.removesuffix(".npy")] = _read(source, member)
    return {name: array for name, array in arrays.items() if array is None or array.ndim}


def as_text(source: Source, name: str, array: np.ndarray | None) -> list[str]:
    if array is None or array.ndim != 1:
        raise source.error(f"the array {name!r} {OBJECTS if array is None else 'must be 1-D'}")
    if array.dtype.kind == "S":
        return [value.decode(errors="backslashreplace") for value in array.tolist()]
    texts = map(str, array.tolist())
    return [text.removesuffix(".0") for text in texts] if array.dtype.kind == "f" else list(texts)


def array_rows(source: Source, wanted: set[str]) -> Generator[Row, None, None]:
    """The longest 1-D arrays as the columns of a table, under their names."""
    arrays = read_arrays(source)
    usable = {name: a for name, a in arrays.items() if a is not None and a.ndim == 1}
    for name, array in arrays.items():
        if array is None and not wanted & set(map(key, usable)):
            raise source.error(f"the array {name!r} {OBJECTS}")
    if not usable:
        raise source.error("a log must be a 1-D array")
    size = max(map(len, usable.values()))
    usable = {name: array for name, array in usable.items() if len(array) == size}
    source.check("file_lines", size, "requests")
    yield 0, list(usable)
    for start in range(0, size, 2**16):
        parts = [as_text(source, name, a[start : start + 2**16]) for name, a in usable.items()]
        yield from enumerate(map(list, zip(*parts, strict=True)), start)


def _read(source: Source, stream: IO[bytes]) -> np.ndarray | None:
    npy = np.lib.format
    try:
        old = npy.read_magic(stream) == (1, 0)
        shape, _, dtype = (npy.read_array_header_1_0 if old else npy.read_array_header_2_0)(stream)
    except ValueError as error:
        raise source.error(f"not a readable NumPy file ({error})") from None
    if dtype.hasobject:
        return None
    source.check("file_numbers", math.prod(shape), "numbers")
    source.check_size(math.prod(shape) * dtype.itemsize)
    stream.seek(0)
    try:
        return npy.read_array(stream, allow_pickle=False)
    except ValueError as error:
        raise source.error(f"the file is damaged or cut short ({error})") from None
