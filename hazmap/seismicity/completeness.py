"""Which events come from a time and place where all of their size were recorded."""

import numpy as np

from hazmap.arrays import Bools, Ints
from hazmap.config.completeness import Completeness
from hazmap.seismicity.events import Events
from hazmap.seismicity.regions import in_region


def table_numbers(events: Events, completeness: Completeness) -> Ints:
    """Which of `completeness.tables` holds at each epicentre. Of two regions, the later does."""
    numbers = np.zeros(len(events), dtype=int)
    for number, region in enumerate(completeness.regions, start=1):
        numbers[in_region(region, events.lon, events.lat)] = number
    return numbers


def is_complete(events: Events, completeness: Completeness) -> Bools:
    year, numbers = events.year, table_numbers(events, completeness)
    complete = np.zeros(len(events), dtype=bool)
    for number, steps in enumerate(completeness.tables):
        for step in steps:
            complete |= (numbers == number) & (events.magnitude >= step.magnitude) & (year >= step.since)
    return complete
