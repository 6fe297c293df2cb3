"""Least rates, for regions whose catalogs miss the small events."""

from collections.abc import Sequence

import numpy as np

from hazmap.arrays import Bools, Floats
from hazmap.config.recipe import FloorZone
from hazmap.errors import Problem
from hazmap.seismicity.cells import Cells
from hazmap.seismicity.regions import in_box


def raised(rates: Floats, cells: Cells, zones: Sequence[FloorZone], b: float, skipped: Bools) -> Floats:
    """`rates`, which are 10^a by cell, with no cell of a zone below that zone's floor."""
    for index, zone in enumerate(zones):
        inside = in_box(zone.box, cells.lon, cells.lat[:, None]) & ~skipped
        if not inside.any():
            raise Problem("holds no cell of the grid", "floors", index, "box")
        floor = zone.rate_per_100000_km2 / 1e5 * cells.areas_km2 * 10 ** (b * zone.magnitude)
        rates = np.maximum(rates, floor * inside)
    return rates
