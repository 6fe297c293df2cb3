"""The lattice of cells that rates are gathered in. Arrays over it have the shape (rows, columns)."""

from dataclasses import dataclass

import numpy as np

from hazmap import geo
from hazmap.arrays import Bools, Floats, Ints
from hazmap.config.grid import Grid

# An epicentre on the edge between two cells goes east or north, however its longitude was written.
_HALF_CELL = 0.5 + 1e-7


@dataclass(frozen=True)
class Cells:
    lon: Floats  # of the columns' centres, rising without a jump
    lat: Floats
    spacing_deg: float

    @classmethod
    def of(cls, grid: Grid) -> "Cells":
        return cls(grid.x[: round(360 / grid.spacing)], grid.y, grid.spacing)

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.lat), len(self.lon)

    @property
    def columns_per_turn(self) -> int:
        return round(360 / self.spacing_deg)

    @property
    def areas_km2(self) -> Floats:
        """With the shape (rows, 1)."""
        return geo.cell_area_km2(self.lat, self.spacing_deg)[:, None]

    def locate(self, lon: Floats, lat: Floats) -> tuple[Ints, Ints, Bools]:
        """Each point's row and column, and whether those are on the lattice."""
        rows = np.floor((lat - self.lat[0]) / self.spacing_deg + _HALF_CELL).astype(int)
        columns = np.floor((lon - self.lon[0]) / self.spacing_deg + _HALF_CELL).astype(int)
        columns %= self.columns_per_turn
        return rows, columns, (rows >= 0) & (rows < len(self.lat)) & (columns < len(self.lon))
