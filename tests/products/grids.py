"""Grids for the tests of figures, contours and pages."""

import numpy as np

from hazmap.pipeline.grid import SiteGrid


def grid_of(west, east, south, north, spacing, crs=None):
    x, y = (
        np.arange(low, high + spacing / 2, spacing).round(9) for low, high in ((west, east), (south, north))
    )
    return SiteGrid(x, y, spacing, 760.0, crs)


AWKWARD = {
    "across 180": grid_of(170, 190, 50, 60, 0.5),
    "world": grid_of(-180, 180, -90, 90, 10),
    "north pole": grid_of(-180, 180, 70, 90, 5),
    "south pole": grid_of(0, 355, -90, -60, 5),
    "one cell": grid_of(10, 10, 45, 45, 0.1),
    "one row": grid_of(170, 190, -17, -17, 0.5),
    "metres wide": grid_of(-149.9, -149.8998, 61.2, 61.2001, 0.0001),
    "albers": grid_of(-2.2e6, 1.6e6, 3e5, 2.4e6, 1e5, "EPSG:3338"),
    "utm": grid_of(2e5, 8e5, 4.6e6, 5.1e6, 2e4, "EPSG:32633"),
    "polar stereographic": grid_of(-2e6, 2e6, -2e6, 2e6, 2e5, "EPSG:3413"),
}
