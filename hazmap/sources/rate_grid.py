"""Files of earthquake rates by cell."""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from hazmap import geo
from hazmap.arrays import Floats
from hazmap.errors import InputError, Problem, warn
from hazmap.tables import Table, read_table

RATE_COLUMNS = ("rate", "a_cumulative", "a_per_bin")
_OFF_NODE = 0.1  # of a cell: room for coordinates that were rounded
_CELLS_THAT_SHOW_A_SPACING = 9


class Cells(NamedTuple):
    lon: Floats
    lat: Floats
    column: str  # the recurrence key that the file gives
    factors: Floats  # the rate, or 10 to the power a
    fitted_b: float | None = None  # the b that the file says its a-values go with


def read_cells(path: Path, spacing_deg: float | None) -> Cells:
    table = read_table(path, ["lon", "lat"])
    columns = [column for column in RATE_COLUMNS if table.has(column)]
    if len(columns) != 1:
        raise InputError(
            f"{path}:{table.header_line}: a rate grid needs one column of {', '.join(RATE_COLUMNS)}, "
            f"but has: {', '.join(table.headings)}"
        )
    lon, lat = table.lon_lat()
    _refuse_repeats(table, lon, lat)
    if spacing_deg is not None:
        _check_spacing(table, geo.wrap(lon - lon[0]), lat - lat[0], spacing_deg)
    column = columns[0]
    if unused := table.other_headings("lon", "lat", column):
        warn(
            f"{path}:{table.header_line}: not used: {', '.join(unused)}. "
            "Every cell of a grid has the recurrence, depth and rake of its source."
        )
    if column == "rate":
        return Cells(lon, lat, column, table.numbers(column, 0, 1e6))
    a_values = table.numbers(column, high=20)
    if (zeros := np.flatnonzero(a_values == 0)).size > 1:
        warn(
            f"{path}:{table.lines[zeros[0]]}: {column} is 0 in {zeros.size:,} cells. It is a logarithm, "
            "so these cells do have earthquakes; leave out any that have none."
        )
    stated_b = re.match(r"\d*\.?\d+", table.notes.get("b", ""))
    return Cells(lon, lat, column, 10**a_values, float(stated_b[0]) if stated_b else None)


def _refuse_repeats(table: Table, lon: Floats, lat: Floats) -> None:
    keys = np.round(lon * 1e6).astype(np.int64) % 360_000_000 + 10**9 * np.round(lat * 1e6).astype(np.int64)
    order = np.argsort(keys, kind="stable")
    if len(repeats := np.flatnonzero(np.diff(keys[order]) == 0)):
        first, second = order[repeats[0]], order[repeats[0] + 1]
        raise table.error(second, f"this cell is also on line {table.lines[first]}")


def _check_spacing(table: Table, east_deg: Floats, north_deg: Floats, spacing_deg: float) -> None:
    steps = np.stack([east_deg, north_deg]) / spacing_deg
    off_node = (np.abs(steps - steps.round()) > _OFF_NODE).any(axis=0)
    if off_node.any():
        line = table.lines[off_node.argmax()]
        raise Problem(f"the cell at {table.path}:{line} is not on a {spacing_deg:g} degree grid", "spacing")
    multiple = np.gcd.reduce(steps.round().astype(np.int64), axis=None)
    if multiple > 1 and len(table) >= _CELLS_THAT_SHOW_A_SPACING:
        found = multiple * spacing_deg
        raise Problem(
            f"the cells of {table.path} are {found:g} degrees apart, not {spacing_deg:g}", "spacing"
        )
