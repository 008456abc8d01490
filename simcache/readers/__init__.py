"""Read catalogs and request logs from files. docs/files.md gives the rules.

bytes (_source) -> rows (_text, _workbook, _arrays) -> columns (_header, _table)
    -> _roles and _catalog, or _trace
"""

from simcache.readers._catalog import read_catalog
from simcache.readers._trace import read_log, read_trace

__all__ = ["read_catalog", "read_log", "read_trace"]
