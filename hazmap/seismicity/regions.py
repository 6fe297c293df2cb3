"""Boxes of longitude and latitude, and outlines."""

from hazmap import geo
from hazmap.arrays import Bools, Floats
from hazmap.config.completeness import Box, Region
from hazmap.sources.lines import clean_ring

_EDGE_DEG = 1e-7


def in_box(box: Box, lon: Floats, lat: Floats) -> Bools:
    within_lon = geo.wrap(lon, box.west - _EDGE_DEG) <= box.west + box.width_deg + _EDGE_DEG
    return within_lon & (lat >= box.south - _EDGE_DEG) & (lat <= box.north + _EDGE_DEG)


def in_region(region: Region, lon: Floats, lat: Floats) -> Bools:
    if region.box is not None:
        return in_box(region.box, lon, lat)
    return geo.inside(clean_ring(region.outline or [], "outline"), geo.unit_vectors(lon, lat))
