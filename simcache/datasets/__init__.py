"""Ready-made workloads: two synthetic, two real."""

from simcache.datasets._cities import cities
from simcache.datasets._movies import movies, movies_trace
from simcache.datasets._sample import sample_files
from simcache.datasets._synthetic import grid, zipf

__all__ = ["cities", "grid", "movies", "movies_trace", "sample_files", "zipf"]
