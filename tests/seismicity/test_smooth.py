import numpy as np
import pytest

from hazmap.config.grid import Grid
from hazmap.config.recipe import FloorZone
from hazmap.seismicity.cells import Cells
from hazmap.seismicity.floors import raised
from hazmap.seismicity.smooth import smoothed


def cells_of(west, east, south, north, spacing=0.1):
    return Cells.of(Grid(west=west, east=east, south=south, north=north, spacing=spacing))


def spread(cells, lon, lat, correlation_km, skipped=None):
    rates = np.zeros(cells.shape)
    rates[cells.locate(np.array([lon]), np.array([lat]))[:2]] = 1.0
    return smoothed(rates, cells, correlation_km, np.zeros(cells.shape, bool) if skipped is None else skipped)


def test_one_cell_spreads_as_a_gaussian_of_unit_volume_cut_at_three_distances():
    cells = cells_of(170, -170, 55, 65)
    density = spread(cells, 180, 60, 75) / cells.areas_km2
    north_km = (cells.lat - 60) * 111.195
    expected = np.exp(-((north_km / 75) ** 2)) / (np.pi * 75**2) * (np.abs(north_km) <= 225)
    assert density[:, 100] == pytest.approx(expected, rel=1e-3)
    east_km = 111.195 * np.cos(np.radians(60))
    assert density[50, [90, 110]] / density[50, 100] == pytest.approx(
        np.exp(-((east_km / 75) ** 2)), rel=1e-3
    )


def test_the_total_is_kept_beside_edges_and_skipped_cells():
    cells = cells_of(0, 5, 50, 55)
    skipped = np.zeros(cells.shape, bool)
    skipped[:, 3:6] = True
    result = spread(cells, 0.1, 50, 75, skipped)
    assert result.sum() == pytest.approx(1, rel=1e-12)
    assert not result[skipped].any()


@pytest.mark.parametrize("lat", [0, 89])
def test_a_grid_around_the_earth_has_no_seam(lat):
    cells = cells_of(-180, 180, lat - 5, min(lat + 5, 90), spacing=1)
    at_seam, opposite = spread(cells, 180, lat, 150), spread(cells, 0, lat, 150)
    assert at_seam.sum() == pytest.approx(1)
    assert at_seam == pytest.approx(np.roll(opposite, 180, axis=1))


def test_a_floor_raises_only_the_low_cells_of_its_box():
    cells = cells_of(178, -178, -1, 1, spacing=1)
    rates, skipped = np.zeros(cells.shape), np.zeros(cells.shape, bool)
    rates[1, 2], skipped[1, 3] = 1e9, True
    box = {"west": 179, "east": -179, "south": -0.5, "north": 0.5}
    result = raised(rates, cells, [FloorZone(box=box, magnitude=5, rate_per_100000_km2=2)], 0.8, skipped)
    assert result[1] == pytest.approx([0, 2 * 111.195**2 / 1e5 * 10**4, 1e9, 0, 0], rel=1e-4)
    assert not result[[0, 2]].any()
