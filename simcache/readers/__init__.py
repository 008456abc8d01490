"""Read catalogs and request logs from files."""


def read_catalog(*args: object, **kwargs: object) -> None:
    raise NotImplementedError


read_log = read_trace = read_catalog
