"""The rectangle of a projection's plane that a map shows."""

import functools
from dataclasses import dataclass, replace

import numpy as np

from hazmap import geo
from hazmap.arrays import Bools, Floats
from hazmap.config.figures import View
from hazmap.pipeline.grid import SiteGrid
from hazmap.products.cartography.projection import Projection, is_equal_area, projection_for

_SAMPLES = 61
_HEIGHT_TO_WIDTH = (0.4, 1.1)
_MARGIN = 0.015
_AROUND_SITES_KM = 150.0
# No step of a line is a tenth as long, unless it jumps the cut of a world map.
_JUMP_KM = 1500.0


@dataclass(frozen=True)
class Frame:
    projection: Projection
    left: float
    right: float
    bottom: float
    top: float

    @property
    def width(self) -> float:
        return self.right - self.left

    @property
    def height(self) -> float:
        return self.top - self.bottom

    @property
    def middle(self) -> tuple[float, float]:
        return (self.left + self.right) / 2, (self.bottom + self.top) / 2

    @functools.cached_property
    def samples(self) -> tuple[Floats, Floats]:
        """The longitudes and latitudes of places spread over the frame."""
        lon, lat = self.projection.to_lon_lat(*lattice(self.left, self.right, self.bottom, self.top))
        on_earth = np.isfinite(lon) & np.isfinite(lat)
        return lon[on_earth], lat[on_earth]

    @functools.cached_property
    def cap(self) -> tuple[Floats, float]:
        """The centre and the radius, in km, of a circle that holds the frame."""
        centre, radius_km = geo.bounding_cap(geo.unit_vectors(*self.samples))
        return centre, radius_km * 1.1

    @functools.cached_property
    def km_per_unit(self) -> float:
        """Along x, in the frame's middle."""
        (x, y), step = self.middle, self.width / 1000
        ends = geo.unit_vectors(*self.projection.to_lon_lat(np.array([x, x + step]), np.array([y, y])))
        return float(geo.distance_km(ends[0], ends[1])) / step

    def grown(self, share: float) -> "Frame":
        """With this share of the longer side added all round."""
        pad = share * max(self.width, self.height)
        return replace(
            self, left=self.left - pad, right=self.right + pad, bottom=self.bottom - pad, top=self.top + pad
        )

    def holds(self, points: Floats) -> Bools:
        x, y = points.T
        return (x >= self.left) & (x <= self.right) & (y >= self.bottom) & (y <= self.top)

    def project(self, lon_lat: Floats) -> Floats:
        """(n, 2) to (n, 2). Far places give NaN, since some projections fold them back into view."""
        centre, radius_km = self.cap
        near = geo.distance_km(geo.unit_vectors(*lon_lat.T), centre) <= radius_km + _JUMP_KM / 10
        points = np.stack(self.projection.from_lon_lat(*lon_lat.T), axis=1)
        return np.where(near[:, None] & np.isfinite(points), points, np.nan)

    def lines(self, lon_lat: Floats, detail: int) -> Floats:
        """Lines parted by NaN, projected, without what is out of sight or under 1/`detail` of the width."""
        points = self.project(lon_lat)
        start, end = points[:-1], points[1:]
        seen = (np.maximum(start, end) >= [self.left, self.bottom]).all(axis=1)
        seen &= (np.minimum(start, end) <= [self.right, self.top]).all(axis=1)
        seen &= np.hypot(*(end - start).T) * self.km_per_unit < _JUMP_KM
        if not seen.any():
            return np.empty((0, 2))
        has_next, has_previous = np.append(seen, False), np.insert(seen, 0, False)
        moved = np.diff(np.rint(points * (detail / self.width)), axis=0, prepend=np.nan).any(axis=1)
        kept = (has_next != has_previous) | (has_next & moved)
        return np.insert(points[kept], np.flatnonzero(~has_next[kept]) + 1, np.nan, axis=0)


def lattice(left: float, right: float, bottom: float, top: float) -> tuple[Floats, Floats]:
    x, y = np.meshgrid(np.linspace(left, right, _SAMPLES), np.linspace(bottom, top, _SAMPLES))
    return x.ravel(), y.ravel()


def grid_frame(grid: SiteGrid, view: View | None = None, own_plane: bool = False) -> Frame:
    """Equal-area, unless `own_plane` asks for a projected grid's plane whatever it keeps."""
    half = grid.spacing / 2
    west, east, south, north = grid.x[0] - half, grid.x[-1] + half, grid.y[0] - half, grid.y[-1] + half
    if view is None and grid.crs and (own_plane or is_equal_area(grid)):
        return _around(grid, np.array([west, east]), np.array([south, north]))
    if view is None and grid.crs:
        lon, lat = grid.to_lon_lat(*lattice(west, east, south, north))
        on_earth = np.isfinite(lon)
        projection = projection_for(lon[on_earth], lat[on_earth])
        return _around(projection, *projection.from_lon_lat(lon[on_earth], lat[on_earth]))
    if view is not None:
        west, east, south, north = view.west, view.west + view.width, view.south, view.north
    middle, reach = (west + east) / 2, min((east - west) / 2, 180 - 1e-9)
    lon, lat = lattice(middle - reach, middle + reach, max(south, -90), min(north, 90))
    if is_equal_area(grid):
        x, y = grid.from_lon_lat(lon, lat)
        # A view that reaches far beyond the grid, or over its projection's cut, needs a plane of its own.
        steps = np.abs(np.diff(x.reshape(_SAMPLES, _SAMPLES), axis=1))
        if np.isfinite([x, y]).all() and steps.max() < np.ptp(x) / 4 and np.ptp(x) < np.ptp(grid.x) * 2:
            return _around(grid, x, y)
    projection = projection_for(lon, lat, middle)
    return _around(projection, *projection.from_lon_lat(lon, lat))


def sites_frame(lon: Floats, lat: Floats) -> Frame:
    projection = projection_for(lon, lat)
    x, y = projection.from_lon_lat(lon, lat)
    pad_km = np.array([[-1], [1]]) * max(_AROUND_SITES_KM, np.ptp(x) / 20)
    return _around(projection, x + pad_km, y + pad_km)


def _around(projection: Projection, x: Floats, y: Floats) -> Frame:
    least, most = _HEIGHT_TO_WIDTH
    half_width, half_height = max(np.ptp(x), np.ptp(y) / most) / 2, max(np.ptp(y), np.ptp(x) * least) / 2
    middle_x, middle_y = (x.min() + x.max()) / 2, (y.min() + y.max()) / 2
    edges = middle_x - half_width, middle_x + half_width, middle_y - half_height, middle_y + half_height
    return Frame(projection, *map(float, edges)).grown(_MARGIN)
