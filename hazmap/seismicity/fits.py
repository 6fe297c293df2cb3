"""The Gutenberg-Richter line of a grid or a zone."""

from typing import NamedTuple

import numpy as np

from hazmap.arrays import Bools
from hazmap.config.recipe import Population
from hazmap.seismicity.events import Events
from hazmap.seismicity.weichert import BEstimate, Counts

QUOTED_MAGNITUDE = 5
LEAST_EVENTS_FOR_B = 20
_USUAL_B, _LOOSE_SIGMA = (0.6, 1.5), 0.15


class Fit(NamedTuple):
    name: str
    kind: str  # grid or zone
    counts: Counts
    estimate: BEstimate | None  # what the events say, even where b is given
    b: float | None  # the one in use: given, or else estimated
    is_b_given: bool

    @property
    def a_cumulative(self) -> float | None:
        if self.b is None or not self.counts.total:
            return None
        return float(np.log10(self.counts.rate_per_event(self.b).sum()))

    @property
    def rate_per_year(self) -> float | None:
        """Of `QUOTED_MAGNITUDE` or more."""
        a = self.a_cumulative
        return None if a is None or self.b is None else 10 ** (a - self.b * QUOTED_MAGNITUDE)

    @property
    def doubt(self) -> str | None:
        """Why an estimated b should not be used without a look."""
        if self.is_b_given:
            return None
        if self.estimate is None:
            return (
                f"b cannot be estimated from {self.counts.total} complete mainshock(s): that takes "
                f"{LEAST_EVENTS_FOR_B}, over a range of magnitudes. Give a b"
            )
        found = f"b comes out as {self.estimate.b:.2f} +/- {self.estimate.sigma:.2f}"
        if self.estimate.sigma > _LOOSE_SIGMA:
            return f"{found}, which leaves the rates of large events very uncertain. Consider giving a b"
        if not _USUAL_B[0] <= self.estimate.b <= _USUAL_B[1]:
            return f"{found}, which is unusual. Check the completeness steps against the figures"
        return None


def at_depth(events: Events, population: Population) -> Bools:
    """A range that starts at 0 km also takes the events at and above sea level."""
    below_top = (events.depth_km > population.top_km) | (population.top_km == 0)
    return below_top & (events.depth_km <= population.bottom_km)


def fitted(name: str, kind: str, counts: Counts, given_b: float | None) -> Fit:
    """An estimated b is rounded before any rate is made from it, so a model can quote it exactly."""
    estimate = counts.estimate_b() if counts.total >= LEAST_EVENTS_FOR_B else None
    b = given_b or (round(estimate.b, 3) if estimate else None)
    return Fit(name, kind, counts, estimate, b, given_b is not None)
