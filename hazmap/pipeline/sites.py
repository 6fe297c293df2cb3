"""Where hazard is computed: a grid, or a list of sites."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from hazmap import geo
from hazmap.arrays import Floats, Ints
from hazmap.config.job import VS30_RANGE, Sites
from hazmap.errors import suggest, warn
from hazmap.tables import read_table

_COLUMNS = ("name", "lon", "lat", "vs30")
# Part of the format of a sites file, although none of the relations reads them.
_UNUSED_COLUMNS = ("vs30_measured", "z1pt0_km", "z2pt5_km")
_LONGITUDE = {"standard_name": "longitude", "long_name": "longitude", "units": "degrees_east"}
_LATITUDE = {"standard_name": "latitude", "long_name": "latitude", "units": "degrees_north"}
_VS30 = {"long_name": "time-averaged shear-wave velocity of the top 30 m", "units": "m s-1"}


class Coordinate(NamedTuple):
    dims: tuple[str, ...]
    values: np.ndarray
    attrs: dict[str, Any]


class Places(NamedTuple):
    points: Floats  # (site, 3) unit vectors
    vs30: Floats


@dataclass(frozen=True)
class SiteList:
    names: list[str]
    lon: Floats
    lat: Floats
    vs30: Floats

    dims = ("site",)
    noun = "site"

    @property
    def shape(self) -> tuple[int, ...]:
        return (len(self.names),)

    def places(self, indices: tuple[Ints, ...]) -> Places:
        return Places(geo.unit_vectors(self.lon[indices], self.lat[indices]), self.vs30[indices])

    def coordinates(self) -> dict[str, Coordinate]:
        return {
            "site": Coordinate(self.dims, np.array(self.names, object), {"long_name": "name of the site"}),
            "lon": Coordinate(self.dims, self.lon, _LONGITUDE),
            "lat": Coordinate(self.dims, self.lat, _LATITUDE),
            "vs30": Coordinate(self.dims, self.vs30, _VS30),
        }


@dataclass(frozen=True)
class SiteGrid:
    """Rows run from south to north."""

    x: Floats
    y: Floats
    spacing: float
    vs30: float

    dims = ("lat", "lon")
    noun = "cell"

    @property
    def shape(self) -> tuple[int, ...]:
        return len(self.y), len(self.x)

    def places(self, indices: tuple[Ints, ...]) -> Places:
        rows, columns = indices
        return Places(geo.unit_vectors(self.x[columns], self.y[rows]), np.full(len(rows), self.vs30))

    def coordinates(self) -> dict[str, Coordinate]:
        return {
            "lat": Coordinate(("lat",), self.y, _LATITUDE | {"axis": "Y"}),
            "lon": Coordinate(("lon",), self.x, _LONGITUDE | {"axis": "X"}),
            "vs30": Coordinate((), np.array(self.vs30), _VS30),
        }


Layout = SiteList | SiteGrid


def layout_of(sites: Sites) -> Layout:
    if sites.grid is not None:
        return SiteGrid(sites.grid.lon, sites.grid.lat, sites.grid.spacing, sites.vs30)
    assert sites.file is not None
    return read_sites(sites.file, sites.vs30)


def read_sites(path: Path, default_vs30: float) -> SiteList:
    table = read_table(path, ["lon", "lat"])
    lon, lat = table.lon_lat()
    vs30 = np.full(len(table), default_vs30)
    if table.has("vs30"):
        vs30 = table.numbers("vs30", *VS30_RANGE, blank=default_vs30)
    if others := table.other_headings(*_COLUMNS, *_UNUSED_COLUMNS):
        unread = [column for column in _COLUMNS if not table.has(column)]
        hints = [hint for other in others if (hint := suggest(other, unread)).startswith("Did")]
        warn(" ".join([f"{path}:{table.header_line}: ignoring the columns {', '.join(others)}.", *hints[:1]]))
    names = table.text("name") if table.has("name") else [""] * len(table)
    return SiteList([name or f"site {row}" for row, name in enumerate(names, start=1)], lon, lat, vs30)
