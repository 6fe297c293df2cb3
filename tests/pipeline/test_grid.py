import geopandas
import numpy as np
import pyproj
import pytest
import shapely

import hazmap
from tests.examples import assert_same_results, curves_at, job_of, point

# Alaska Albers, around 180 at 52 N.
ALBERS = {
    "crs": "EPSG:3338",
    "west": -1780e3,
    "east": -1700e3,
    "south": 540e3,
    "north": 600e3,
    "spacing": 20e3,
}
DEGREES = {"west": 179, "east": -179, "south": 51.5, "north": 52.5, "spacing": 0.25}
BOX = shapely.box(179.4, 51.7, 180.3, 52.1)
SPLIT_BOX = shapely.MultiPolygon([shapely.box(179.4, 51.7, 180, 52.1), shapely.box(-180, 51.7, -179.7, 52.1)])


def job(**sites):
    return job_of(point(180, 52), sites=sites, tile_cells=6)


def test_a_projected_grid_is_computed_at_its_own_nodes(tmp_path):
    found = hazmap.run(job(grid=ALBERS))
    x, y = np.meshgrid(np.linspace(-1780e3, -1700e3, 5), np.linspace(540e3, 600e3, 4))
    lon, lat = pyproj.Proj("EPSG:3338")(x, y, inverse=True)
    assert lon.min() < -179 and lon.max() > 179
    np.testing.assert_allclose(found.lat, lat, atol=1e-4)
    expected = curves_at(tmp_path, job(grid=ALBERS), zip(lon.ravel(), lat.ravel(), strict=True))
    np.testing.assert_allclose(found.curves.values.reshape(expected.shape), expected, rtol=1e-3, atol=1e-7)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"crs": "EPSG:999999"}, "is no coordinate system"),
        ({"crs": "EPSG:4269"}, "is not projected"),
        ({"crs": None}, "For metres, give a crs"),
        (DEGREES, "look like degrees"),
        ({"north": 5e7, "spacing": 1e6}, "is no place in EPSG:3338"),
    ],
)
def test_a_projected_grid_that_cannot_be_meant_is_refused(changes, message):
    with pytest.raises(hazmap.InputError, match=message):
        hazmap.check(job(grid=ALBERS | changes))


@pytest.mark.parametrize(
    ("name", "shape", "crs"),
    [
        ("past-180.geojson", BOX, 4326),
        ("split.gpkg", SPLIT_BOX, 4326),
        ("jumping.geojson", shapely.box(179.4, 51.7, -179.7, 52.1), 4326),
        ("albers.shp", BOX, 3338),
    ],
)
def test_a_mask_keeps_the_nodes_inside_it_however_it_crosses_180(tmp_path, name, shape, crs):
    geopandas.GeoSeries([shape], crs=4326).to_crs(crs).to_file(tmp_path / name)
    whole, masked = hazmap.run(job(grid=DEGREES)), hazmap.run(job(grid=DEGREES, mask=tmp_path / name))
    inside = whole.lat.isin([51.75, 52]) & whole.lon.isin([179.5, 179.75, 180, 180.25])
    for key in ("curves", "maps"):
        np.testing.assert_array_equal(masked[key], whole[key].where(inside))
    np.testing.assert_array_equal(masked.status, whole.status.where(inside, -1))


def test_a_masked_run_repeats_from_its_record_when_the_shapefile_is_gone(tmp_path):
    (tmp_path / "gis").mkdir()
    geopandas.GeoSeries([BOX], crs=4326).to_crs(3338).to_file(tmp_path / "gis/land.shp")
    first = hazmap.run(job(grid=DEGREES, mask=tmp_path / "gis/land.shp"), tmp_path / "run")
    (tmp_path / "gis").rename(tmp_path / "elsewhere")
    again = hazmap.run(tmp_path / "run/run.json")
    assert again.fingerprint == first.fingerprint
    assert_same_results(again.fillna(-1), first.fillna(-1))


@pytest.mark.filterwarnings("ignore:'crs' was not provided")
def test_a_mask_that_cannot_be_meant_is_refused(tmp_path):
    geopandas.GeoSeries([BOX]).to_file(tmp_path / "no-crs.shp")
    geopandas.GeoSeries([BOX.boundary], crs=4326).to_file(tmp_path / "line.gpkg")
    geopandas.GeoSeries([shapely.box(0, 0, 1, 1)], crs=4326).to_file(tmp_path / "far.gpkg")
    for layer in ("land", "sea"):
        geopandas.GeoSeries([BOX], crs=4326).to_file(tmp_path / "two.gpkg", layer=layer)
    (tmp_path / "text.gpkg").write_text("no")
    for name, message in {
        "no-crs.shp": "does not state its coordinate system",
        "line.gpkg": "holds no polygons",
        "far.gpkg": "no node of the grid lies inside",
        "two.gpkg": "say which layer.*land, sea",
        "text.gpkg": "cannot be read as vector data",
    }.items():
        with pytest.raises(hazmap.InputError, match=message):
            hazmap.check(job(grid=DEGREES, mask=tmp_path / name))
