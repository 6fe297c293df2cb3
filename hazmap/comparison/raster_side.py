"""A GeoTIFF as one side of a comparison."""

import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pyproj
import rasterio

from hazmap.comparison.side import Side, Units
from hazmap.errors import InputError
from hazmap.files import sha256
from hazmap.measures import Imt, Probability, Status
from hazmap.pipeline.grid import SiteGrid
from hazmap.products.results import MapKey

MAX_PIXELS = 100_000_000


def raster_side(path: Path, units: Units) -> Side:
    try:
        with warnings.catch_warnings(action="ignore"), rasterio.open(path, driver="GTiff") as raster:
            grid, flip = _grid(raster, path)
            band = raster.read(1, masked=True).astype(np.float32).filled(np.nan)[flip]
            values = band * np.float32(raster.scales[0]) + np.float32(raster.offsets[0])
            tags, stated = raster.tags(), raster.units[0] or raster.tags().get("units")
    except rasterio.errors.RasterioError as error:
        raise InputError(f"{path}: cannot be read as a GeoTIFF: {error.__cause__ or error}") from None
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


def _grid(raster: Any, path: Path) -> tuple[SiteGrid, tuple[slice, slice]]:
    at = raster.transform
    if raster.count != 1:
        raise InputError(f"{path}: has {raster.count} bands. Give one map to a file")
    if raster.width * raster.height > MAX_PIXELS:
        raise InputError(
            f"{path}: has {raster.width * raster.height:,} pixels, above the limit of {MAX_PIXELS:,}"
        )
    if not raster.crs:
        raise InputError(f"{path}: does not state its coordinate system")
    if at.b or at.d or abs(abs(at.a / at.e) - 1) * raster.height > 1e-3:
        raise InputError(
            f"{path}: its pixels are rotated or not square ({at.a:g} by {-at.e:g}). Warp it first"
        )
    crs = pyproj.CRS(raster.crs.to_wkt())
    if not crs.is_projected and (
        not crs.is_geographic or crs.prime_meridian is None or crs.prime_meridian.longitude
    ):
        raise InputError(
            f"{path}: its coordinate system, {crs.name}, is neither projected nor from Greenwich"
        )
    flip = slice(None, None, int(np.sign(at.e))), slice(None, None, int(np.sign(at.a)))
    y, x = at.f + at.e * (np.arange(raster.height) + 0.5), at.c + at.a * (np.arange(raster.width) + 0.5)
    text = crs.to_string() if crs.is_projected else None
    return SiteGrid(x[flip[1]].round(9), y[flip[0]].round(9), abs(at.a), np.nan, text), flip


def _key(tags: dict[str, str]) -> MapKey | None:
    try:
        return MapKey(Imt.parse(tags["imt"]), Probability.of(float(tags["poe"]), float(tags["years"])))
    except (KeyError, ValueError):
        return None
