"""Writing rate grids, with their provenance."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from hazmap import geo
from hazmap.arrays import Floats
from hazmap.seismicity.cells import Cells
from hazmap.tables import write_table
from hazmap.version import __version__


def write_grid(path: Path, cells: Cells, rates: Floats, notes: Mapping[str, object]) -> None:
    """Write the cells that are not empty. Three decimals of a hold a rate to 0.12%."""
    rows, columns = np.nonzero(rates)
    lon, lat = (
        np.array([f"{value:.10g}" for value in axis.round(7) + 0.0])
        for axis in (geo.wrap(cells.lon), cells.lat)
    )
    # An a that rounded to 0 would look like another program's mark for an empty cell.
    a_values = (f"{a:.3f}" if abs(a) >= 0.001 else f"{a:.1e}" for a in np.log10(rates[rows, columns]))
    write_table(
        path,
        ["lon", "lat", "a_cumulative"],
        zip(lon[columns].tolist(), lat[rows].tolist(), a_values, strict=True),
        {"made by": f"hazmap catalog {__version__}", **notes},
    )
