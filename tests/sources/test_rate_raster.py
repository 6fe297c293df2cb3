import numpy as np
import pytest
import rasterio
import xarray

import hazmap
from tests.examples import GUTENBERG_RICHTER, curves_at, job_of, point

LON, LAT = np.array([179.5, 180.0, 180.5]), np.array([52.5, 52.0])
RATES = np.array([[0.001, np.nan, 0.5], [0.02, 0.003, 0]])
RATE_PER_CELL = {"values": "rate", "per": "cell"}


def grid(file, **keys):
    source = point(type="grid", file=file, recurrence=GUTENBERG_RICHTER, **keys)
    del source["location"]
    return job_of(source)


def geotiff(path, values, transform=(0.5, 0, 179.25, 0, -0.5, 52.75), crs="EPSG:4326"):
    layout = {"height": len(values), "width": len(values[0]), "count": 1, "dtype": "float64", "nodata": -9}
    with rasterio.open(path, "w", "GTiff", crs=crs, transform=rasterio.Affine(*transform), **layout) as file:
        file.write(np.nan_to_num(values, nan=-9), 1)
    return path


def test_a_geotiff_a_netcdf_and_a_table_give_the_same_curves(tmp_path):
    (tmp_path / "r.csv").write_text(
        "lon,lat,rate\n179.5,52.5,.001\n-179.5,52.5,.5\n179.5,52,.02\n180,52,.003"
    )
    variables = {"r": (("longitude", "latitude"), RATES.T), "other": (("latitude", "longitude"), RATES * 2)}
    xarray.Dataset(variables, {"longitude": LON - 360, "latitude": LAT}).to_netcdf(tmp_path / "r.nc")
    places = [(179.5, 52.5), (180.5, 52.5), (180.4, 52)]
    expected = curves_at(tmp_path, grid(tmp_path / "r.csv"), places)
    for file, band in ((geotiff(tmp_path / "r.tif", RATES), 1), (tmp_path / "r.nc", "r")):
        job = grid(file, raster=RATE_PER_CELL | {"band": band}, spacing=0.5)
        np.testing.assert_allclose(curves_at(tmp_path, job, places), expected, rtol=1e-5)
    with pytest.raises(hazmap.InputError, match=r"say which variable.*r, other"):
        hazmap.check(grid(tmp_path / "r.nc", raster=RATE_PER_CELL))


def test_values_per_area_are_multiplied_by_the_true_area(tmp_path):
    file = geotiff(tmp_path / "a.tif", np.full((2, 3), -1.0))
    (source,) = hazmap.check(grid(file, raster={"values": "a_cumulative", "per": "km2"})).sources
    area_km2 = 6371**2 * np.radians(1.5) * np.diff(np.sin(np.radians([51.75, 52.75])))[0]
    assert source.rate_per_year == pytest.approx(
        area_km2 * (10 ** (-1 - 0.9 * 5.5) - 10 ** (-1 - 0.9 * 7.2)), 1e-4
    )
    # At 60 N, Mercator's kilometres are half a kilometre on the ground.
    file = geotiff(tmp_path / "m.tif", [[1e-3]], (1e4, 0, 0, 0, -1e4, 8_404_738), "EPSG:3857")
    (source,) = hazmap.check(grid(file, raster={"values": "rate", "per": "km2"})).sources
    assert source.rate_per_year == pytest.approx(1e-3 * 25 * (6371 / 6378.137) ** 2, 1e-4)


@pytest.mark.parametrize(
    ("values", "crs", "keys", "message"),
    [
        (RATES, "EPSG:4326", {}, "say what this raster holds"),
        (RATES, "EPSG:4326", {"raster": {"values": "rate"}}, "'per' is missing"),
        (RATES, None, {"raster": RATE_PER_CELL}, "does not state its coordinate system"),
        (RATES - 1, "EPSG:4326", {"raster": RATE_PER_CELL}, "cell at 179.5, 52 holds -0.98"),
        (RATES, "EPSG:4326", {"raster": RATE_PER_CELL, "spacing": 0.1}, "0.5 by 0.5 .* not 0.1"),
    ],
)
def test_a_raster_is_never_guessed_at(tmp_path, values, crs, keys, message):
    with pytest.raises(hazmap.InputError, match=message):
        hazmap.check(grid(geotiff(tmp_path / "r.tif", values, crs=crs), **keys))


def test_a_meaning_kept_in_another_file_is_refused(tmp_path):
    band = '<PAMRasterBand band="1"><Scale>10</Scale></PAMRasterBand>'
    file = geotiff(tmp_path / "r.tif", RATES)
    (tmp_path / "r.tif.aux.xml").write_text(f"<PAMDataset>{band}</PAMDataset>")
    with pytest.raises(hazmap.InputError, match=r"depends on .*aux\.xml"):
        hazmap.check(grid(file, raster=RATE_PER_CELL))
