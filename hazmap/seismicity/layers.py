"""Complete mainshocks to the rate grid of one range of depths."""

from typing import NamedTuple

import numpy as np

from hazmap.arrays import Bools, Floats
from hazmap.config.recipe import Layer, Recipe
from hazmap.errors import Problem
from hazmap.seismicity.cells import Cells
from hazmap.seismicity.completeness import least_magnitudes
from hazmap.seismicity.events import Events
from hazmap.seismicity.floors import raised
from hazmap.seismicity.smooth import smoothed
from hazmap.seismicity.weichert import rate_per_event


class LayerRates(NamedTuple):
    rates: Floats  # 10^a by cell, where 10^(a - bM) events a year are of M or more
    from_floors: float  # the part of their sum that floor zones added
    events_used: int
    events_skipped: int


def in_layer(events: Events, layer: Layer) -> Bools:
    """A layer that starts at 0 km also takes the events at and above sea level."""
    return ((events.depth_km > layer.top_km) | (layer.top_km == 0)) & (events.depth_km <= layer.bottom_km)


def layer_rates(events: Events, layer: Layer, recipe: Recipe, cells: Cells, skipped: Bools) -> LayerRates:
    """`events` are complete, declustered and on the lattice."""
    events = events[in_layer(events, layer)]
    rows, columns, _ = cells.locate(events.lon, events.lat)
    used = ~skipped[rows, columns]
    least = least_magnitudes(events[used], recipe.completeness)
    shares = rate_per_event(least, recipe.completeness.steps, recipe.select.last_year, layer.b)
    observed = np.zeros(cells.shape)
    np.add.at(observed, (rows[used], columns[used]), shares)
    smooth = smoothed(observed, cells, layer.smoothing_km, skipped)
    rates = raised(smooth, cells, layer.floors, layer.b, skipped)
    if not rates.any():
        raise Problem("no complete mainshock falls in this grid's cells and depths")
    return LayerRates(rates, float((rates - smooth).sum()), int(used.sum()), int((~used).sum()))
