import math

import numpy as np
import pytest
from pyproj import Geod

from hazmap import geo

SPHERE = Geod(a=6371e3, f=0)
DEGREE_KM = 6371 * math.pi / 180


def places(*points):
    return geo.unit_vectors(*np.array(points, float).T)


def test_longitudes_wrap_into_a_half_open_turn():
    assert geo.wrap([172, -188, 190, 180, -180, 360]).tolist() == [172, 172, -170, -180, -180, 0]
    assert geo.wrap([-170, 170], west=0).tolist() == [190, 170]


def test_distances_agree_with_proj_from_metres_to_the_antipode():
    random = np.random.default_rng(1)
    lon, lat, azimuth = random.uniform([-360, -90, 0], [360, 90, 360], (200, 3)).T
    metres = np.geomspace(1, 2e7, 200)
    ends = geo.unit_vectors(*SPHERE.fwd(lon, lat, azimuth, metres)[:2])
    assert geo.distance_km(geo.unit_vectors(lon, lat), ends) * 1000 == pytest.approx(metres, rel=1e-7)


def test_points_along_a_line_follow_the_great_circle_across_180():
    azimuth = SPHERE.inv(170, 50, -160, 60)[0]
    found = geo.lon_lat(geo.points_along(places((170, 50), (-160, 60)), np.array([1500.0])))
    assert np.ravel(found) == pytest.approx(SPHERE.fwd(170, 50, azimuth, 1.5e6)[:2])


def test_a_densified_line_keeps_its_length_and_its_bends():
    line = geo.densified(places((179, 0), (-179, 0), (-179, 1)), 25)
    assert np.diff(geo.along_km(line)).max() <= 25
    assert geo.along_km(line)[-1] == pytest.approx(3 * DEGREE_KM)


def test_the_nearest_point_of_a_line_is_a_foot_or_an_end():
    offsets_km, along_km = geo.nearest_on_line(
        places((179, 0), (180, 0), (-178, 0)), places((-179, 0.5), (177, 0))
    )
    assert offsets_km / DEGREE_KM == pytest.approx([0.5, 2])
    assert along_km / DEGREE_KM == pytest.approx([2, 0])


@pytest.mark.parametrize(
    "ring",
    [[(175, 50), (-170, 52), (-178, 55), (-175, 60), (175, 50)], [(0, 80), (120, 80), (240, 80), (0, 80)]],
)
def test_areas_agree_with_proj_across_180_and_around_the_pole(ring):
    expected_km2 = SPHERE.polygon_area_perimeter(*np.array(ring).T)[0] / 1e6
    assert geo.ring_area_km2(places(*ring)) == pytest.approx(expected_km2)
    assert geo.ring_area_km2(places(*ring[::-1])) == pytest.approx(-expected_km2)


def test_a_ring_across_180_holds_its_middle_but_not_the_far_side_of_the_earth():
    ring = places((179, 50), (-179, 50), (-179, 52), (179, 52), (179, 50))
    assert geo.inside(ring, places((180, 51), (0, 51), (0, -51), (178, 51))).tolist() == [
        True,
        False,
        False,
        False,
    ]


def test_cells_cover_the_sphere():
    assert 360 * geo.cell_area_km2(np.arange(-89.5, 90), 1).sum() == pytest.approx(4 * math.pi * 6371**2)
