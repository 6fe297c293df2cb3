"""Declustering by the windows of Gardner and Knopoff (1974), Bull. Seismol. Soc. Am. 64, 1363-1367."""

import numpy as np

from hazmap.arrays import Floats, Ints
from hazmap.seismicity.events import SECONDS_PER_DAY, Events
from hazmap.seismicity.windows import claimants


def window(magnitude: Floats) -> tuple[Floats, Floats]:
    """The radius in km and the duration in days, by the customary curves through the paper's table."""
    log10_days = np.where(magnitude >= 6.5, 0.032 * magnitude + 2.7389, 0.5409 * magnitude - 0.547)
    return 10 ** (0.1238 * magnitude + 0.983), 10**log10_days


def window_mainshocks(events: Events, foreshock_fraction: float) -> Ints:
    """For each event, the position of its mainshock, which may be itself.

    The largest claims its window first, and of equals the earliest. Distances are between epicentres.
    """
    radius_km, days = window(events.magnitude)
    after_s = days * SECONDS_PER_DAY
    order = np.argsort(-events.magnitude, kind="stable")
    return claimants(events, order, foreshock_fraction * after_s, after_s, radius_km)
