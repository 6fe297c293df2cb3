"""Which events come from a time and place where all of their size were recorded."""

import numpy as np

from hazmap.arrays import Bools, Floats
from hazmap.config.recipe import Completeness
from hazmap.seismicity.boxes import in_box
from hazmap.seismicity.events import Events


def least_magnitudes(events: Events, completeness: Completeness) -> Floats:
    """The smallest magnitude that is ever complete at each epicentre. Of two regions, the later holds."""
    overall = completeness.steps[0].magnitude
    least = np.full(len(events), overall)
    for region in completeness.regions:
        least[in_box(region.box, events.lon, events.lat)] = max(region.min_magnitude, overall)
    return least


def is_complete(events: Events, completeness: Completeness) -> Bools:
    year = events.year
    in_step = [(events.magnitude >= step.magnitude) & (year >= step.since) for step in completeness.steps]
    return np.any(in_step, axis=0) & (events.magnitude >= least_magnitudes(events, completeness))
