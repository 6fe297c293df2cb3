"""Polygons from any vector file, and which nodes of a grid they hold."""

import json
import warnings
from dataclasses import dataclass
from typing import Any

import geopandas
import numpy as np
import pyproj
import shapely

from hazmap import geo
from hazmap.arrays import Bools, Floats
from hazmap.config.grid import Mask
from hazmap.errors import Problem


@dataclass(frozen=True)
class Polygons:
    parts: list[Any]
    crs: pyproj.CRS

    def as_geojson(self) -> bytes:
        """One file that gives these polygons again, whatever format and sidecar files they came in."""
        return json.dumps(shapely.MultiPolygon(self.parts).__geo_interface__).encode()

    def tester(self) -> Any:
        """A function of longitudes and latitudes. Nodes go to the polygons, whose edges so stay straight."""
        parts = [_unwrapped(part) for part in self.parts] if self.crs.is_geographic else self.parts
        area = shapely.union_all(shapely.make_valid(parts))
        shapely.prepare(area)
        to_polygons = pyproj.Transformer.from_crs("EPSG:4326", self.crs, always_xy=True)

        def holds(lon: Floats, lat: Floats) -> Bools:
            x, y = to_polygons.transform(geo.wrap(lon), lat)
            turns = (-360, 0, 360) if self.crs.is_geographic else (0,)
            return np.any([shapely.intersects_xy(area, np.round(x + turn, 9), y) for turn in turns], axis=0)

        return holds


def read_polygons(mask: Mask) -> Polygons:
    try:
        with warnings.catch_warnings(action="ignore"):
            is_parquet = mask.file.suffix.lower() in (".parquet", ".geoparquet")
            layers = [] if is_parquet else geopandas.list_layers(mask.file).dropna().name.tolist()
            if mask.layer not in layers and (mask.layer or len(layers) > 1):
                raise Problem(f"say which layer of {mask.file} to use: {', '.join(layers)}", "layer")
            frame = (
                geopandas.read_parquet(mask.file)
                if is_parquet
                else geopandas.read_file(mask.file, layer=mask.layer)
            )
    except Problem:
        raise
    except Exception as error:  # each format's reader has errors of its own
        raise Problem(f"{mask.file} cannot be read as vector data: {error}", "file") from None
    shapes = frame.geometry.values if isinstance(frame, geopandas.GeoDataFrame) else []
    parts = shapely.get_parts(shapely.get_parts(shapely.force_2d(shapes)))
    parts = [part for part in parts if isinstance(part, shapely.Polygon) and not part.is_empty]
    if not parts:
        raise Problem(f"{mask.file} holds no polygons", "file")
    if not (mask.crs or frame.crs):
        raise Problem(f"{mask.file} does not state its coordinate system. Give it as the mask's crs", "file")
    crs = pyproj.CRS(mask.crs or frame.crs)
    if crs.is_geographic and np.abs(shapely.total_bounds(parts)[1::2]).max() > 90.001:
        raise Problem(f"{mask.file} has latitudes beyond 90. If it is projected, give the mask's crs", "file")
    return Polygons(parts, crs)


def _unwrapped(polygon: Any) -> Any:
    """A step of more than half a turn, but not a whole one, is the short way across 180."""

    def ring(points: Floats, near_lon: float) -> Floats:
        steps = np.diff(points[:, 0])
        turns = np.where((np.abs(steps) > 180) & (np.abs(steps) < 360), -np.sign(steps), 0)
        if not turns.sum():  # otherwise the ring circles a pole
            points[1:, 0] += 360 * np.cumsum(turns)
        points[:, 0] += 360 * np.round((near_lon - np.mean([points[:, 0].min(), points[:, 0].max()])) / 360)
        return points

    outer = ring(np.array(polygon.exterior.coords), 0.0)
    middle = (outer[:, 0].min() + outer[:, 0].max()) / 2
    return shapely.Polygon(outer, [ring(np.array(hole.coords), middle) for hole in polygon.interiors])
