"""A GeoTIFF as one side of a comparison."""

from pathlib import Path

import numpy as np

from hazmap.comparison.side import Side, Units
from hazmap.errors import InputError
from hazmap.files import sha256
from hazmap.gis.raster import Raster, read_geotiff
from hazmap.measures import Imt, Probability, Status
from hazmap.pipeline.grid import SiteGrid
from hazmap.products.results import MapKey

MAX_PIXELS = 100_000_000


def raster_side(path: Path, units: Units) -> Side:
    raster = read_geotiff(path, MAX_PIXELS)
    grid, values = _grid(raster, path), raster.values.astype(np.float32, copy=False)
    tags, stated = raster.tags, raster.units
    if (values < 0).any():
        raise InputError(
            f"{path}: holds {np.nanmin(values):g}, which is no ground motion. If it means no data, tag it so"
        )
    status = None
    if int(
        tags.get(f"cells_{Status.ABOVE_HIGHEST_LEVEL.word}", 0)
    ):  # hazmap gave those cells its highest level
        status = np.where(values == np.nanmax(values), Status.ABOVE_HIGHEST_LEVEL, Status.OK)
    found = units.in_g(values, stated, str(path), status)
    return Side(str(path), sha256(path), grid, [_key(tags)], lambda key: found, bool(stated or units.given))


def _grid(raster: Raster, path: Path) -> SiteGrid:
    crs, (width, height) = raster.crs, raster.steps
    if crs is None:
        raise InputError(f"{path}: does not state its coordinate system")
    if abs(width / height - 1) * len(raster.y) > 1e-3:
        raise InputError(f"{path}: its pixels are not square ({width:g} by {height:g}). Warp it first")
    if not crs.is_projected and (
        not crs.is_geographic or crs.prime_meridian is None or crs.prime_meridian.longitude
    ):
        raise InputError(
            f"{path}: its coordinate system, {crs.name}, is neither projected nor from Greenwich"
        )
    return SiteGrid(raster.x, raster.y, width, np.nan, crs.to_string() if crs.is_projected else None)


def _key(tags: dict[str, str]) -> MapKey | None:
    try:
        return MapKey(Imt.parse(tags["imt"]), Probability.of(float(tags["poe"]), float(tags["years"])))
    except (KeyError, ValueError):
        return None
