"""Grouping events by windows of time and distance."""

import numpy as np
from numpy.typing import ArrayLike

from hazmap import geo
from hazmap.arrays import Bools, Ints
from hazmap.seismicity.events import Events


def survivors(
    events: Events, order: Ints, before_s: ArrayLike, after_s: ArrayLike, radius_km: ArrayLike
) -> Bools:
    """Which events are left when each, in `order`, removes those in its window whose turn has not come.

    A removed event opens no window. `events` are in time order, so a window is one short slice of them.
    """
    points = events.points
    starts = np.searchsorted(events.time_s, events.time_s - np.asarray(before_s), side="left")
    stops = np.searchsorted(events.time_s, events.time_s + np.asarray(after_s), side="right")
    least_cosines = np.broadcast_to(np.cos(np.asarray(radius_km) / geo.EARTH_RADIUS_KM), len(events))
    waiting, kept = np.ones(len(events), dtype=bool), np.zeros(len(events), dtype=bool)
    for index in order.tolist():
        if waiting[index]:
            kept[index] = True
            window = slice(starts[index], stops[index])
            waiting[window] &= points[window] @ points[index] < least_cosines[index]
    return kept
