"""Rates from unequal periods of observation: Weichert (1980), Bull. Seismol. Soc. Am. 70, 1337-1356."""

from collections.abc import Sequence

import numpy as np

from hazmap.arrays import Floats
from hazmap.config.recipe import CompleteSince


def rate_per_event(
    least_magnitudes: Floats, steps: Sequence[CompleteSince], last_year: int, b: float
) -> Floats:
    """What each complete event adds to 10^a, where 10^(a - bM) events a year are of M or more.

    At a fixed b, the likeliest 10^a is the count divided by the count that 10^a = 1 would give: the sum,
    over the ranges of magnitude between the steps, of years observed x the range's share of events.
    """
    years = np.array([last_year + 1 - step.since for step in steps])
    edges = np.maximum([*(step.magnitude for step in steps), np.inf], least_magnitudes[:, None])
    return 1 / (-np.diff(10 ** (-b * edges), axis=1) @ years)
