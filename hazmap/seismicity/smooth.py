"""Gaussian smoothing of rates, after Frankel (1995)."""

import numpy as np

from hazmap import geo
from hazmap.arrays import Bools, Floats
from hazmap.progress import Advance
from hazmap.seismicity.cells import Cells

_REACH = 3.0  # in correlation distances


def smoothed(
    rates: Floats, cells: Cells, correlation_km: float, skipped: Bools, advance: Advance = lambda cells: None
) -> Floats:
    """Share each cell's rate among the cells within 3c, in proportion to area x exp(-(d/c)^2).

    Skipped cells, which must hold no rate, and places off the lattice get no share. So the total is kept.
    """
    reach_km, turn = _REACH * correlation_km, cells.columns_per_turn
    widest = min(len(cells.lon) - 1, turn // 2)
    all_offsets = np.arange(-widest, widest + 1)[:turn]
    result = np.zeros(cells.shape)
    for row in np.flatnonzero(rates.any(axis=1)):
        near = np.flatnonzero(np.abs(cells.lat - cells.lat[row]) * geo.KM_PER_DEGREE <= reach_km)
        band = slice(near[0], near[-1] + 1)
        # Every cell of a row sees the same pattern of neighbours.
        neighbours = geo.unit_vectors(all_offsets * cells.spacing_deg, cells.lat[band, None])
        distances_km = geo.distance_km(neighbours, geo.unit_vectors(0.0, cells.lat[row]))
        kernel = np.exp(-((distances_km / correlation_km) ** 2)) * (distances_km <= reach_km)
        reached = kernel.any(axis=0)
        offsets, kernel = all_offsets[reached], kernel[:, reached] * cells.areas_km2[band]
        for column in np.flatnonzero(rates[row]):
            columns = (column + offsets) % turn
            on_lattice = columns < len(cells.lon)
            targets = band, columns[on_lattice]
            weights = kernel[:, on_lattice] * ~skipped[targets]
            result[targets] += weights * (rates[row, column] / weights.sum())
        advance(int(np.count_nonzero(rates[row])))
    return result
