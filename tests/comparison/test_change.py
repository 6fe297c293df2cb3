import csv
import math

import numpy as np
import pytest
import rasterio

import hazmap
from tests.examples import command, job_of, point, sites_file, snapshot

ONE_MAP = {"imts": "PGA", "maps": "2% in 50"}


def text_grid(path, rows):
    """Two columns, at the equator and at 60 N."""
    cells = [
        (lon, lat, value)
        for lat, row in zip((0, 60), rows, strict=True)
        for lon, value in zip((0, 60), row, strict=True)
    ]
    path.write_text("\n".join(" ".join(map(str, cell)) for cell in cells))
    return path


def test_the_summary_weighs_cells_by_area_and_zero_gives_no_percentage(tmp_path):
    a = text_grid(tmp_path / "a.txt", [[0.2, 0.2], [0.2, 0]])
    b = text_grid(tmp_path / "b.txt", [[0.214, 0.2], [0.1, 0.3]])
    found = hazmap.compare(a, b, tmp_path / "out", **ONE_MAP)
    (row,) = csv.DictReader((tmp_path / "out/summary.csv").read_text().splitlines())
    # A cell from 30 S to 30 N is a twelfth of the sphere, and one from 30 N to the pole is half that.
    cell_km2 = 4 * math.pi * 6371**2 / 12
    expected = {"compared": 3, "without_percent": 1, "compared_area_km2": 2.5 * cell_km2}
    expected |= {
        "area_km2_over_5_percent": 1.5 * cell_km2,
        "share_over_10_percent": 0.2,
        "share_over_25_percent": 0.2,
    }
    expected |= {
        "p5_percent": -50,
        "p50_percent": 0,
        "p75_percent": 7,
        "largest_rise_percent": 7,
        "largest_rise_lat": 0,
    }
    expected |= {
        "largest_fall_percent": -50,
        "largest_fall_lat": 60,
        "largest_difference_g": 0.3,
        "largest_difference_lon": 60,
    }
    assert {key: float(row[key]) for key in expected} == pytest.approx(expected, rel=1e-5)
    with rasterio.open(tmp_path / "out/change/PGA_2in50.tif") as raster:
        np.testing.assert_allclose(raster.read(1), [[-50, np.nan], [7, 0]], rtol=1e-5)
    assert found.largest_change_percent == math.inf
    assert hazmap.compare(a, b, ignore_below_g=0.31, **ONE_MAP).largest_change_percent == 0


def test_a_run_compared_with_itself_shows_nothing(tmp_path, grid_run):
    result = command("compare", grid_run, grid_run, "-o", tmp_path, "--explain", "--fail-above", 0)
    assert result.returncode == 0, result.stderr
    assert "Nothing in the sources" in result.stdout and "Passed: no map value changed" in result.stdout
    found = hazmap.compare(grid_run, grid_run, explain=True)
    assert not (found.difference.any() or found.change_percent.any() or found.parts.any())


@pytest.fixture(scope="module")
def site_runs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site-runs")
    sites = sites_file(folder, [("=1+1", 0, 0), ("<b>x</b>", 0.3, 0), ("Far", 30, 0)], "name,lon,lat")
    for name, rate in (("base", 0.02), ("more", 0.022), ("none", 1e-6)):
        hazmap.run(job_of(point(rate=rate)), folder / name, sites=sites)
    return folder


@pytest.mark.parametrize(
    ("other", "limit", "code", "message"),
    [
        ("more", 10, 0, "Passed"),
        ("more", 1, 1, "Failed"),
        ("none", 50, 1, "to or from a zero or flagged value"),
    ],
)
def test_the_gate_sees_small_changes_and_hazard_that_vanishes(
    tmp_path, site_runs, other, limit, code, message
):
    result = command(
        "compare", site_runs / "base", site_runs / other, "-o", tmp_path, "--fail-above", limit, "--explain"
    )
    assert result.returncode == code and message in result.stdout, result.stderr
    assert "\n'=1+1,0.0,0.0,PGA" in (tmp_path / "towns.csv").read_text()
    assert "inf" not in (tmp_path / "towns.csv").read_text() + (tmp_path / "summary.csv").read_text()
    assert "<b>x" not in (tmp_path / "report.html").read_text()


def test_a_runs_own_table_keeps_its_flags(site_runs):
    found = hazmap.compare(site_runs / "base/maps.csv", site_runs / "base")
    assert found.change_percent.count() == 8 and found.largest_change_percent < 1e-4


def test_sites_are_matched_by_place_and_vs30_in_any_order(tmp_path):
    rows = [(0, 0, 760), (0, 0, 300), (0.1, 0, 760)]
    for name, order in (("a", rows), ("b", [(5, 5, 760), *rows[::-1]])):
        hazmap.run(job_of(point()), tmp_path / name, sites=sites_file(tmp_path, order, "lon,lat,vs30"))
    found = hazmap.compare(tmp_path / "a", tmp_path / "b", explain=True)
    assert found.change_percent.count() == 12 and found.largest_change_percent == 0


def test_a_comparison_replaces_only_itself(tmp_path, site_runs):
    base, more = site_runs / "base", site_runs / "more"
    hazmap.compare(base, more, tmp_path, explain=True)
    before = snapshot(tmp_path)
    with pytest.raises(hazmap.InputError, match="holds a different comparison"):
        hazmap.compare(more, base, tmp_path)
    with pytest.raises(hazmap.InputError, match=r"report\.html is in the way"):
        hazmap.compare(more, base, base, overwrite=True)
    assert snapshot(tmp_path) == before
    hazmap.compare(more, base, tmp_path, overwrite=True)
    assert not (tmp_path / "causes.csv").exists()
