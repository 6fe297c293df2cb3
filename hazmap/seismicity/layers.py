"""Complete mainshocks to the rate grid of one range of depths."""

from typing import NamedTuple

import numpy as np

from hazmap.arrays import Bools, Floats
from hazmap.config.recipe import Layer, Recipe
from hazmap.errors import Problem
from hazmap.progress import Progress
from hazmap.seismicity.cells import Cells
from hazmap.seismicity.events import Events
from hazmap.seismicity.fits import QUOTED_MAGNITUDE, Fit, at_depth, fitted
from hazmap.seismicity.floors import raised
from hazmap.seismicity.smooth import smoothed
from hazmap.seismicity.weichert import counts_of


class LayerRates(NamedTuple):
    layer: Layer
    fit: Fit
    b: float
    rates: Floats  # 10^a by cell, where 10^(a - bM) events a year are of M or more
    from_floors: float  # the part of their sum that floor zones added
    events_skipped: int

    @property
    def to_rate_per_year(self) -> float:
        """The factor from 10^a to the rate of `QUOTED_MAGNITUDE` or more."""
        return float(10 ** (-self.b * QUOTED_MAGNITUDE))


def layer_rates(
    events: Events, layer: Layer, recipe: Recipe, cells: Cells, skipped: Bools, progress: Progress
) -> LayerRates:
    """`events` are complete, declustered and on the lattice."""
    events = events[at_depth(events, layer)]
    rows, columns, _ = cells.locate(events.lon, events.lat)
    used = ~skipped[rows, columns]
    if not used.any() and not layer.floors:
        raise Problem("no complete mainshock falls in this grid's cells and depths")
    counts = counts_of(events[used], recipe.completeness, recipe.select.last_year)
    fit = fitted(layer.name, "grid", counts, layer.b)
    if fit.b is None:
        raise Problem(str(fit.doubt))
    observed = np.zeros(cells.shape)
    np.add.at(observed, (rows[used], columns[used]), counts.rate_per_event(fit.b))
    with progress.phase(f"Smoothing {layer.name}", int(np.count_nonzero(observed)), "cells") as advance:
        smooth = smoothed(observed, cells, layer.smoothing_km, skipped, advance)
    rates = raised(smooth, cells, layer.floors, fit.b, skipped)
    return LayerRates(layer, fit, fit.b, rates, float((rates - smooth).sum()), int((~used).sum()))
