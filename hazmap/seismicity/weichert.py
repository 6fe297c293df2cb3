"""Rates and b from unequal periods of observation: Weichert (1980), Bull. Seismol. Soc. Am. 70, 1337-1356.

Magnitudes have no upper limit. Each table of completeness has a rate of its own, and all share b.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hazmap.arrays import Floats, Ints
from hazmap.config.completeness import Completeness
from hazmap.seismicity.completeness import table_numbers
from hazmap.seismicity.events import Events

_BIN_WIDTH = 0.1
_B_RANGE = (0.05, 5.0)
_B_STEP = 1e-4
_ON_EDGE = 1e-7  # a magnitude on an edge belongs to the bin above, whatever the last bits say
_OPEN_TOP = 1000.0  # a magnitude whose rate is nil at any b in the range


class BEstimate(NamedTuple):
    b: float
    sigma: float


@dataclass(frozen=True)
class Counts:
    """Complete events, by table of completeness and by bin of magnitude."""

    edges: Floats  # (bins + 1,), in true magnitudes
    events: Ints  # (tables, bins)
    years: Floats  # (tables, bins): 0 where a bin is never complete
    table_of_event: Ints

    @property
    def total(self) -> int:
        return len(self.table_of_event)

    def rate_per_event(self, b: float) -> Floats:
        """What each event adds to 10^a, where 10^(a - bM) events a year are of M or more.

        At a fixed b, the likeliest 10^a is the count divided by the count that 10^a = 1 would give.
        """
        return (1 / (self.years @ -np.diff(10 ** (-b * self.edges))))[self.table_of_event]

    def estimate_b(self) -> BEstimate | None:
        """The likeliest b, and its standard error from the likelihood's curvature; None with no peak."""
        low, high = _B_RANGE
        if not self._slope(low) > 0 > self._slope(high):
            return None
        while high - low > 1e-10:
            middle = (low + high) / 2
            low, high = (middle, high) if self._slope(middle) > 0 else (low, middle)
        curvature = (self._slope(low + _B_STEP) - self._slope(low - _B_STEP)) / (2 * _B_STEP)
        return BEstimate(low, (-curvature) ** -0.5)

    def _slope(self, b: float) -> float:
        """Of the log likelihood with b. For one table and equal bins, its zero is the paper's estimate."""
        heights = (self.edges - self.edges[0]) * np.log(10)
        above = np.exp(-b * heights)
        shares, slopes = -np.diff(above), np.diff(heights * above)
        expected = (self.years @ slopes) / (self.years @ shares)
        return float(self.events.sum(axis=0) @ (slopes / shares) - self.events.sum(axis=1) @ expected)


def counts_of(events: Events, completeness: Completeness, last_year: int) -> Counts:
    """`events` are complete. Bins start at the least complete magnitude, and are also cut at every step."""
    tables, rounding = completeness.tables, completeness.rounded_to or 0.0
    limits = [step.magnitude for steps in tables for step in steps]
    width = rounding * np.ceil(_BIN_WIDTH / rounding - _ON_EDGE) if rounding else _BIN_WIDTH
    regular = np.arange(min(limits), events.magnitude.max(initial=max(limits)) + 2 * width, width)
    lower = np.unique(np.concatenate([regular, limits]).round(6))
    years = np.zeros((len(tables), len(lower)))
    for number, steps in enumerate(tables):
        for step in steps:
            years[number, lower + 10 * _ON_EDGE > step.magnitude] = last_year + 1 - step.since
    numbers, binned = table_numbers(events, completeness), np.zeros(years.shape, dtype=int)
    np.add.at(binned, (numbers, np.searchsorted(lower[1:], events.magnitude + _ON_EDGE)), 1)
    return Counts(np.append(lower - rounding / 2, _OPEN_TOP), binned, years, numbers)
