"""Projections, lines and colour scales."""

import numpy as np
import pyproj
import pytest

from hazmap import geo
from hazmap.config.load import load_job
from hazmap.products.cartography.coastline import coasts_and_borders
from hazmap.products.cartography.frame import grid_frame
from hazmap.products.cartography.overlays import Overlays, overlays_of
from hazmap.products.cartography.projection import EqualArea
from hazmap.products.cartography.scales import categorical_scale, channels, diverging_scale, sequential_scale
from tests.examples import fault, job_of, point
from tests.products.grids import AWKWARD


@pytest.mark.parametrize(
    ("projection", "text"),
    [
        (EqualArea(-160, 57), "+proj=laea +lon_0=-160 +lat_0=57"),
        (EqualArea(0, -90), "+proj=laea +lat_0=-90"),
        (EqualArea(150, 0, 2), "+proj=hammer +lon_0=150"),
    ],
)
def test_the_projections_are_those_of_proj(projection, text):
    lon, lat = np.random.default_rng(1).uniform([-180, -80], [180, 80], (200, 2)).T
    x, y = pyproj.Proj(f"{text} +R=6371000 +units=km")(lon, lat)
    np.testing.assert_allclose(projection.from_lon_lat(lon, lat), [x, y], atol=1e-5)
    back = geo.unit_vectors(*projection.to_lon_lat(x, y))
    assert geo.distance_km(back, geo.unit_vectors(lon, lat)).max() < 1e-4


@pytest.mark.parametrize("name", AWKWARD)
def test_a_frame_holds_every_node_and_only_an_equal_area_grid_keeps_its_plane(name):
    grid = AWKWARD[name]
    frame = grid_frame(grid)
    assert frame.holds(frame.project(np.stack(grid.lon_lat(slice(None)), axis=-1).reshape(-1, 2))).all()
    assert (frame.projection is grid) == (name == "albers")


def test_no_coast_jumps_across_a_world_map():
    coast = Overlays().lines_in(grid_frame(AWKWARD["world"]), 2000)["coast"]
    assert np.nanmax(np.hypot(*np.diff(coast, axis=0).T)) < 300


def test_the_coastline_has_known_places_and_no_cut_along_180():
    coast, border = coasts_and_borders(geo.unit_vectors(-160, 66), 1500)
    cape_prince_of_wales = geo.unit_vectors(-168.09, 65.6)
    assert np.nanmin(geo.distance_km(geo.unit_vectors(*coast.T), cape_prince_of_wales)) < 5
    np.testing.assert_allclose(border[border[:, 1] > 61, 0], -141, atol=0.03)
    assert (border[:, 1] > 61).sum() > 30
    on_180 = np.abs(coast[:, 0]) > 179.999
    assert on_180.any() and not (on_180[:-1] & on_180[1:]).any()


def test_only_the_sources_that_were_computed_are_drawn():
    overlays = overlays_of(load_job(job_of(fault(), point(1, 2)), only="point").job)
    assert not overlays.lines and overlays.point_sources.tolist() == [[1, 2]]


@pytest.mark.parametrize(
    ("low", "high"), [(1e-9, 3.3), (0.51, 0.58), (0.0763, 0.0763), (2e-4, 9e-3), (0.2, 0.2)]
)
def test_classes_are_few_and_tell_the_highest_value(low, high):
    edges = np.array(sequential_scale([np.array([0, np.nan, low, high])]).edges)
    assert len(edges) <= 14 and (np.diff(edges) > 0).all()
    assert high / 2 <= edges[edges <= high].max()


def test_a_value_on_an_edge_is_in_the_class_above():
    assert diverging_scale((-0.7, 0.7)).classes(np.float32([-0.71, -0.7, 0, 0.7])).tolist() == [0, 1, 1, 2]


# Luminance as seen by normal eyes (sRGB), and by protanopes and deuteranopes (Vienot and others, 1999).
@pytest.mark.parametrize("weights", [(0.2126, 0.7152, 0.0722), (0.104, 0.824, 0.072), (0.272, 0.656, 0.072)])
def test_the_sequential_colours_darken_for_every_reader(weights):
    colours = channels(sequential_scale([np.array([0.001, 3.3])]).colours) / 255
    assert len(colours) > 10 and (np.diff(colours**2.2 @ weights) < 0).all()


def test_too_many_categories_are_refused():
    with pytest.raises(ValueError, match="11 categories"):
        categorical_scale(list("abcdefghijk"))
