"""Traces and outlines as users write them, to clean lines of unit vectors."""

from collections.abc import Sequence

import numpy as np

from hazmap import geo
from hazmap.arrays import Bools, Floats
from hazmap.errors import Problem

MAX_RADIUS_KM = 6000.0
# The kernels draw straight lines on a map centred on the site. Up to this length those are great circles.
MAX_SEGMENT_KM = 25.0
_SAME_PLACE_KM = 0.001


def _distinct(points: Floats) -> Bools:
    return np.concatenate([[True], geo.distance_km(points[:-1], points[1:]) > _SAME_PLACE_KM])


def clean_line(points: Sequence[Sequence[float]], key: str) -> tuple[Floats, Floats]:
    """The vertices without repeats, and the rest of each one's values, such as its depth."""
    values = np.array(points)
    line = geo.unit_vectors(values[:, 0], values[:, 1])
    keep = _distinct(line)
    if keep.sum() < 2:
        raise Problem("needs at least two different points", key)
    if geo.bounding_cap(line)[1] > MAX_RADIUS_KM:
        raise Problem(f"reaches farther than the limit of {MAX_RADIUS_KM:,.0f} km from its middle", key)
    return line[keep], values[keep, 2:]


def clean_ring(points: Sequence[Sequence[float]], key: str) -> Floats:
    """A closed, anticlockwise ring that does not cross itself."""
    import shapely  # slow to import, and most jobs never need it

    ring = clean_line([*points, points[0]], key)[0]
    ring[-1] = ring[0]
    if len(ring) < 4 or not shapely.Polygon(geo.gnomonic(ring, geo.bounding_cap(ring)[0])).is_valid:
        raise Problem("crosses itself or encloses nothing", key)
    area_km2 = geo.ring_area_km2(ring)
    if abs(area_km2) < 1e-4:
        raise Problem("encloses nothing", key)
    return ring if area_km2 > 0 else ring[::-1]
