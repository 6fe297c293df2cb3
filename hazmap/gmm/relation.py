"""What a ground-motion relation is, and what it is told."""

import bisect
import functools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from types import SimpleNamespace
from typing import Literal, NamedTuple

from hazmap.arrays import Floats
from hazmap.tables import read_table


class Scenario(NamedTuple):
    """Ruptures as one class of site sees them. The three arrays have one shape."""

    magnitude: Floats
    rrup_km: Floats
    rjb_km: Floats
    depth_km: float
    rake: float
    dip: float
    vs30: float


# The natural logarithm of the median in g, and its standard deviation.
Motion = tuple[Floats, Floats | float]


@dataclass(frozen=True)
class Relation:
    """One published relation. Two are equal if their names are.

    Tables hold a relation as a function of magnitude and its one `distance`, for a vertical rupture.
    Where more geometry matters, `near_field_km(rake, dip)` gives the Joyner-Boore distance within
    which it does, and those ruptures are evaluated one by one.
    """

    name: str
    distance: Literal["rrup", "rjb"] = field(compare=False)
    periods_s: Callable[[float], Sequence[float]] = field(compare=False)  # for a Vs30; rising, PGA as 0
    at_listed_period: Callable[[float, Scenario], Motion] = field(compare=False)
    near_field_km: Callable[[float, float], float] | None = field(default=None, compare=False)
    uses_depth: bool = field(default=False, compare=False)

    def period_range_s(self, vs30: float) -> tuple[float, float]:
        spectral = [period for period in self.periods_s(vs30) if period > 0]
        return spectral[0], spectral[-1]

    def motion(self, period_s: float, scenario: Scenario) -> Motion:
        """Between listed periods, both results are linear in the logarithm of period."""
        periods = self.periods_s(scenario.vs30)
        if period_s in periods:
            return self.at_listed_period(period_s, scenario)
        index = bisect.bisect(periods, period_s)
        short, long = periods[index - 1], periods[index]
        share = math.log(period_s / short) / math.log(long / short)
        (mean_a, sigma_a), (mean_b, sigma_b) = (self.at_listed_period(t, scenario) for t in (short, long))
        return mean_a + share * (mean_b - mean_a), sigma_a + share * (sigma_b - sigma_a)


@functools.cache
def coefficients(name: str) -> dict[float, SimpleNamespace]:
    """The rows of `coefficients/<name>.csv`, by period."""
    table = read_table(Path(__file__).parent / "coefficients" / f"{name}.csv", ["period_s"])
    rows = [SimpleNamespace(**dict(zip(table.headings, map(float, row), strict=True))) for row in table.rows]
    return {row.period_s: row for row in rows}


def periods_in(name: str) -> Callable[[float], Sequence[float]]:
    """`periods_s` for a relation whose one table serves every site."""
    return functools.partial(_periods, name)


def _periods(name: str, vs30: float) -> list[float]:
    return list(coefficients(name))
