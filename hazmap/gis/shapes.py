"""A feature's geometry, in any coordinate system, as places on the sphere."""

from typing import Any

import numpy as np
import pyproj
import shapely

from hazmap import geo
from hazmap.arrays import Floats
from hazmap.errors import Problem
from hazmap.gis.meridian import unwrapped

MAX_PARTS = 1000
JOIN_KM = 0.1
# A file's edges are straight in its own plane, and hazmap's are great circles. At this length they agree.
_EDGE_KM = 25.0
_LONGEST_KM = 100_000.0


class Plane:
    """A file's coordinate system. Its methods give unit vectors."""

    def __init__(self, crs: pyproj.CRS) -> None:
        self._is_geographic = crs.is_geographic
        self._to_lon_lat = pyproj.Transformer.from_crs(crs, "EPSG:4326", always_xy=True)
        unit = crs.axis_info[0].unit_conversion_factor  # radians or metres
        self._unit_km = unit * (geo.EARTH_RADIUS_KM if crs.is_geographic else 1e-3)

    def point(self, shape: Any) -> Floats:
        parts = _parts(shape, "Point")
        if len(parts) > 1:
            raise Problem(f"has {len(parts)} points, but a point source is at one")
        return self._places(parts[0])

    def line(self, shape: Any) -> tuple[Floats, bool]:
        """The parts joined end to end, and whether all were drawn in the direction of the result."""
        parts = _parts(shape, "LineString")
        lines = [self._places(unwrapped(part) if self._is_geographic else part) for part in parts]
        line, as_drawn = lines.pop(0), True
        while lines:
            ends = np.array([(other[0], other[-1]) for other in lines])
            gaps_km = geo.distance_km(ends[:, :, None], line[[-1, 0]])
            part, theirs, ours = np.unravel_index(gaps_km.argmin(), gaps_km.shape)
            if gaps_km.min() > JOIN_KM:
                raise Problem(
                    f"its {len(parts)} parts do not join end to end: one is {gaps_km.min():.1f} km from the "
                    "nearest end. Draw one line through them, or make each a feature with its own rate"
                )
            other = lines.pop(part)[:: 1 if theirs == ours else -1]
            line = np.concatenate([other[:-1], line] if ours else [line, other[1:]])
            as_drawn &= bool(theirs == ours)
        return line, as_drawn

    def rings(self, shape: Any) -> list[Floats]:
        """The closed outlines of pieces without holes that together make the shape."""
        parts = _parts(shape, "Polygon")
        if self._is_geographic:
            near_lon = unwrapped(parts[0]).bounds[0]
            parts = [unwrapped(part, near_lon) for part in parts]
        for part in parts:
            if not part.is_valid:
                raise Problem(f"is not a valid polygon: {shapely.is_valid_reason(part)}")
        if (count := len(parts) + sum(len(part.interiors) for part in parts)) > MAX_PARTS:
            raise Problem(f"has {count:,} parts and holes, above the limit of {MAX_PARTS:,}")
        waiting = parts if len(parts) == 1 else list(shapely.get_parts(shapely.union_all(parts)))
        rings = []
        while waiting:
            part = waiting.pop(0)
            if part.interiors:
                waiting += _cut_through_hole(part)
            else:
                rings.append(self._places(part.exterior))
        return rings

    def _places(self, shape: Any) -> Floats:
        if not shape.length * self._unit_km < _LONGEST_KM:
            raise Problem("is too long to lie on the Earth. Is the coordinate system right?")
        points = shapely.get_coordinates(shape)
        if shape.length:
            points = shapely.get_coordinates(shapely.segmentize(shape, _EDGE_KM / self._unit_km))
        x = geo.wrap(points[:, 0]) if self._is_geographic else points[:, 0]
        lon, lat = self._to_lon_lat.transform(x.tolist(), points[:, 1].tolist())
        if not np.isfinite([lon, lat]).all():
            raise Problem("lies off the Earth. Is the coordinate system right?")
        return geo.unit_vectors(lon, lat)


def _parts(shape: Any, kind: str) -> list[Any]:
    parts = [p for p in shapely.get_parts(shapely.get_parts(shapely.force_2d(shape))) if not p.is_empty]
    if not parts:
        raise Problem("has no geometry")
    if others := {part.geom_type for part in parts} - {kind}:
        raise Problem(f"is a {min(others)}, but this type of source needs a {kind}")
    if len(parts) > MAX_PARTS:
        raise Problem(f"has {len(parts):,} parts, above the limit of {MAX_PARTS:,}")
    return parts


def _cut_through_hole(polygon: Any) -> list[Any]:
    middle = shapely.Polygon(polygon.interiors[0]).point_on_surface().x
    west, south, east, north = polygon.bounds
    halves = shapely.box([west, middle], south, [middle, east], north)
    return [part for part in shapely.get_parts(shapely.intersection(polygon, halves)) if part.area]
