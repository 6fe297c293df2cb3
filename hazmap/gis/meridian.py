"""Shapes in longitude and latitude, where they meet the 180th meridian."""

from typing import Any

import numpy as np
import shapely

from hazmap import geo
from hazmap.arrays import Floats


def unwrapped(shape: Any, near_lon: float = 0.0) -> Any:
    """A line or polygon with no jump, moved by whole turns to lie near `near_lon`.

    A step of more than half a turn, but not a whole one, is the short way across 180.
    """
    if not isinstance(shape, shapely.Polygon):
        return shapely.LineString(_unwrapped(np.array(shape.coords), near_lon, is_ring=False))
    outer = _unwrapped(np.array(shape.exterior.coords), near_lon)
    middle = (outer[:, 0].min() + outer[:, 0].max()) / 2
    return shapely.Polygon(outer, [_unwrapped(np.array(hole.coords), middle) for hole in shape.interiors])


def _unwrapped(points: Floats, near_lon: float, is_ring: bool = True) -> Floats:
    steps = np.diff(points[:, 0])
    turns = np.where((np.abs(steps) > 180) & ((np.abs(steps) < 360) | (not is_ring)), -np.sign(steps), 0)
    if not (is_ring and turns.sum()):  # otherwise the ring circles a pole
        points[1:, 0] += 360 * np.cumsum(turns)
    points[:, 0] += 360 * np.round((near_lon - np.mean([points[:, 0].min(), points[:, 0].max()])) / 360)
    return points


def cut_at_180(shape: Any) -> list[Any]:
    """The parts of an unwrapped line or polygon, each with longitudes from -180 to 180."""
    if shape.bounds[0] >= -180 and shape.bounds[2] <= 180:
        return list(shapely.get_parts(shape))
    return [
        shapely.transform(part, lambda points, shift=shift: points - [shift, 0])
        for shift in (-360.0, 0.0, 360.0)
        for part in shapely.get_parts(shapely.clip_by_rect(shape, shift - 180, -91, shift + 180, 91))
        if part.length
    ]


def span_of(lon: Floats) -> tuple[float, float]:
    """The west and east ends of the shortest arc that holds all of `lon`. East may pass 180."""
    rising = np.unique(geo.wrap(lon))
    gaps = np.diff(rising, append=rising[0] + 360)
    west = float(rising[(gaps.argmax() + 1) % len(rising)])
    return west, west + 360 - float(gaps.max())
