"""Checks for the code exercises of lesson 9, on real workloads."""

import numpy as np

from simcache.exercises.checking import Exercise


def _distance(a: np.ndarray, b: np.ndarray) -> float:
    return 1 - a @ b / (np.linalg.norm(a) * np.linalg.norm(b))


cosine_distance = Exercise(
    _distance,
    [
        (np.array([3.0, 4.0]), np.array([4.0, 3.0])),
        (np.array([1.0, 2.0, 2.0]), np.array([2.0, 4.0, 4.0])),
        (np.array([1.0, 0.0]), np.array([0.0, 5.0])),
        (np.array([1.0, 1.0]), np.array([-2.0, -1.0])),
    ],
    {
        "that is the similarity; the distance is 1 minus it.": lambda a, b: 1 - _distance(a, b),
        "divide the dot product by both vectors' lengths.": lambda a, b: 1 - a @ b,
        "that is the Euclidean distance, which depends on the lengths as well as the angle.": (
            lambda a, b: np.linalg.norm(a - b)
        ),
    },
)


def _p_value(in_order: float, shuffled: np.ndarray) -> float:
    return (1 + np.sum(shuffled >= in_order)) / (1 + len(shuffled))


p_value = Exercise(
    _p_value,
    [
        (0.57, np.array([0.44, 0.43, 0.45])),
        (0.50, np.array([0.48, 0.52, 0.49, 0.51, 0.47, 0.46])),
        (0.30, np.array([0.30, 0.28, 0.30, 0.31])),
        (0.10, np.array([0.20, 0.25])),
    ],
    {
        "the real trace is one of the K + 1 orders: count it above and below the line.": (
            lambda real, shuffled: np.sum(shuffled >= real) / len(shuffled)
        ),
        "the real trace does as well as itself, so add 1 to the count.": (
            lambda real, shuffled: np.sum(shuffled >= real) / (1 + len(shuffled))
        ),
        "a shuffle that ties does as well as the real trace, so compare with >=.": (
            lambda real, shuffled: _p_value(real + 1e-9, shuffled)
        ),
        "you counted the orders that do no better; count those that do at least as well.": (
            lambda real, shuffled: _p_value(-real, -shuffled)
        ),
    },
)
