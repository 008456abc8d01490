"""Predict and simulate the hit rate of similarity caches."""

from simcache import datasets
from simcache._limits import limits
from simcache._warnings import SimcacheWarning
from simcache.catalog import Catalog
from simcache.models import predict
from simcache.neighbourhoods import neighbourhood_table
from simcache.policies import LRU, RndLRU, SimLRU
from simcache.readers import read_catalog, read_log, read_trace
from simcache.simulator import replay, simulate

__all__ = [
    "LRU",
    "Catalog",
    "RndLRU",
    "SimLRU",
    "SimcacheWarning",
    "datasets",
    "limits",
    "neighbourhood_table",
    "predict",
    "read_catalog",
    "read_log",
    "read_trace",
    "replay",
    "simulate",
]
