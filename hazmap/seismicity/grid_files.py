"""Writing rate grids, with their provenance."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from hazmap import geo
from hazmap.arrays import Floats
from hazmap.errors import InputError
from hazmap.seismicity.cells import Cells
from hazmap.tables import write_table
from hazmap.version import __version__

_MARK_KEY, _MARK = "made by", "hazmap catalog"


def require_writable(path: Path, overwrite: bool) -> None:
    nearest = next(folder for folder in path.absolute().parents if folder.exists())
    if not nearest.is_dir():
        raise InputError(f"{nearest}: is a file, but the grids need a folder")
    if not path.exists():
        return
    if not _is_ours(path):
        raise InputError(f"{path}: hazmap did not write this, and will not replace it. Choose another folder")
    if not overwrite:
        raise InputError(f"{path}: is there already. Give --overwrite to replace it")


def _is_ours(path: Path) -> bool:
    mark = f"# {_MARK_KEY}: {_MARK}".encode()
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(len(mark)) == mark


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
        {_MARK_KEY: f"{_MARK} {__version__}", **notes},
    )
