"""One record of each earthquake, from catalogs that overlap."""

import numpy as np

from hazmap.config.recipe import Merge
from hazmap.seismicity.events import Events
from hazmap.seismicity.windows import claimants


def merged(events: Events, merge: Merge) -> Events:
    """The best-ranked catalog's record stays. Within one catalog the larger does, so no mainshock is lost."""
    order = np.lexsort((-events.magnitude, events.rank))
    owners = claimants(events, order, merge.within_seconds, merge.within_seconds, merge.within_km)
    return events[owners == np.arange(len(events))]
