"""A 95% interval for a statistic of a sample's means, by resampling."""

from __future__ import annotations

import math
from collections.abc import Callable
from statistics import NormalDist

import numpy as np

from separation.arrays import Floats

CONFIDENCE, SEED = 0.95, 0
BATCHES, BATCH_SIZE = 20, 500  # of resamples, so that memory stays small
LEAST_SAMPLE = 6  # five coins fall all alike more often than 5% of the time


def bootstrap_interval(sample: Floats, statistic: Callable[[Floats], Floats]) -> tuple[float, float] | None:
    """None if there are too few observations.

    `sample` has a row per independent observation. `statistic` takes the columns' means, a row per resample.
    """
    count = len(sample)
    if count < LEAST_SAMPLE:
        return None
    random = np.random.default_rng(SEED)
    values = [statistic(sample[random.integers(count, size=(BATCH_SIZE, count))].mean(axis=1)) for _ in range(BATCHES)]
    # Plain percentiles are too narrow on a small sample. These are widened to match Student's interval.
    tail = NormalDist().cdf(-math.sqrt(count / (count - 1)) * _student_quantile((1 + CONFIDENCE) / 2, count - 1))
    low, high = np.quantile(values, [tail, 1 - tail])
    return float(low), float(high)


def _student_quantile(probability: float, freedom: int) -> float:
    """Fisher's series in 1 / freedom, which is within 0.2% from 5 degrees of freedom on."""
    z = NormalDist().inv_cdf(probability)
    terms = (z, (z**3 + z) / 4, (5 * z**5 + 16 * z**3 + 3 * z) / 96, (3 * z**7 + 19 * z**5 + 17 * z**3 - 15 * z) / 384)
    return sum(term / freedom**power for power, term in enumerate(terms))
