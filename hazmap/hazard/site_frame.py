"""What a site can see, and the map centred on it in which kernels measure distances."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from hazmap import geo
from hazmap.arrays import Floats
from hazmap.geo import EARTH_RADIUS_KM
from hazmap.hazard.jit import inline, kernel

Site = tuple[float, float, float]


class Caps(NamedTuple):
    """Circles on the sphere. A site outside one is beyond the cutoff of every point that it stands for."""

    centres: Floats  # (n, 3)
    min_cosine: Floats


def caps_around(points: Floats, starts: ArrayLike, cutoff_km: float) -> Caps:
    """One for each run of `points` (n, 3) that begins at one of `starts`."""
    starts = np.asarray(starts)
    sums = np.add.reduceat(points, starts)
    centres = geo.normalised(np.where(np.abs(sums).max(axis=1, keepdims=True) > 1e-6, sums, points[starts]))
    distances_km = geo.distance_km(points, np.repeat(centres, np.diff(starts, append=len(points)), axis=0))
    reach = (np.maximum.reduceat(distances_km, starts) + cutoff_km + 0.1) / EARTH_RADIUS_KM
    return Caps(centres, np.where(reach < np.pi, np.cos(reach), -2.0))


def caps_near(caps: Caps, centre: Floats, radius_km: float) -> np.ndarray:
    """The positions of the caps that meet a circle."""
    gap = geo.distance_km(caps.centres, centre) - radius_km
    return np.flatnonzero(gap <= EARTH_RADIUS_KM * np.arccos(np.maximum(caps.min_cosine, -1)) + 0.1)


@inline
def site_at(sites: Floats, index: int) -> Site:
    return sites[index, 0], sites[index, 1], sites[index, 2]


@inline
def in_cap(caps: Caps, index: int, site: Site) -> bool:
    centres, i = caps.centres, np.uint64(index)
    return centres[i, 0] * site[0] + centres[i, 1] * site[1] + centres[i, 2] * site[2] >= caps.min_cosine[i]


@kernel
def project(points: Floats, first: int, last: int, site: Site, east_km: Floats, north_km: Floats) -> None:
    """Columns `first` to `last` of `points` (3, n), in the site's azimuthal equidistant projection."""
    sx, sy, sz = site
    across = math.hypot(sx, sy)
    ex, ey = (-sy / across, sx / across) if across > 1e-9 else (0.0, 1.0)
    nx, ny, nz = -sz * ey, sz * ex, sx * ey - sy * ex
    x, y, z = points[0, first:last], points[1, first:last], points[2, first:last]
    for i in range(last - first):
        dx, dy, dz = x[i] - sx, y[i] - sy, z[i] - sz
        c = dx * dx + dy * dy + dz * dz
        # The angle over its sine, as a series in the squared chord: within 1e-8 to 2,000 km.
        scale = EARTH_RADIUS_KM * (1 + c * (1 / 6 + c * (1 / 30 + c * (1 / 140 + c * (1 / 630)))))
        east_km[i] = scale * (dx * ex + dy * ey)
        north_km[i] = scale * (dx * nx + dy * ny + dz * nz)
