"""Finding places among a layout's sites."""

import numpy as np

from hazmap import geo
from hazmap.arrays import Floats, Ints
from hazmap.pipeline.grid import SiteGrid
from hazmap.pipeline.sites import SiteList

SAME_PLACE_KM = 0.1
_ON_NODE = 1e-3  # of a cell: room for coordinates that were rounded


def grid_positions(grid: SiteGrid, x: Floats, y: Floats) -> tuple[Floats, Floats]:
    """Fractional rows and columns, from the grid's own coordinates. Off the Earth they are far outside."""
    rows, columns = (
        np.nan_to_num((v - axis[0]) / grid.spacing, False, -9, -9, -9)
        for v, axis in ((y, grid.y), (x, grid.x))
    )
    rows, columns = (np.where(np.abs(p - p.round()) < _ON_NODE, p.round(), p) for p in (rows, columns))
    return rows, columns


def sites_at(sites: SiteList, lon: Floats, lat: Floats) -> list[Ints]:
    """For each place, the sites within `SAME_PLACE_KM` of it, nearest first."""
    points, wanted = geo.unit_vectors(sites.lon, sites.lat), geo.unit_vectors(lon, lat)
    slant = geo.normalised(np.array([0.53, 0.31, 0.79]))  # no row or column of sites has one height along it
    order, reach = np.argsort(points @ slant, kind="stable"), float(geo.chord(SAME_PLACE_KM))
    starts, stops = (
        np.searchsorted((points @ slant)[order], wanted @ slant + side) for side in (-reach, reach)
    )
    found: list[Ints] = []
    for place, start, stop in zip(wanted, starts, stops, strict=True):
        near = np.sort(order[start:stop])
        gaps = np.linalg.norm(points[near] - place, axis=1)
        found.append(near[np.argsort(gaps, kind="stable")][: np.count_nonzero(gaps <= reach)])
    return found
