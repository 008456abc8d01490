"""The sizes past which simcache refuses at once rather than run out of memory."""

from dataclasses import dataclass


@dataclass(slots=True)
class Limits:
    """The defaults fit in Binder's 1 GB. Raise one by assignment: `sc.limits.pairs = 10**8`."""

    pairs: int = 15_000_000  # entries of a neighbourhood table, 20 bytes each
    states: int = 200_000  # ordered cache states of the exact model


limits = Limits()
