import math

import pytest

from hazmap.sources.scaling import SCALINGS, rupture_size_km


@pytest.mark.parametrize(
    ("name", "magnitude", "length_km"), [("wc94-length", 7, 40.74), ("geomatrix-length", 8, 159.0)]
)
def test_lengths_are_the_published_ones(name, magnitude, length_km):
    found = rupture_size_km(SCALINGS[name], magnitude, 0, (1000, 15), full_width=True)
    assert found == pytest.approx((length_km, 15), rel=1e-3)


@pytest.mark.parametrize(("rake", "area_km2"), [(0, 758.6), (180, 758.6), (90, 741.3), (-90, 741.3)])
def test_wells_coppersmith_areas_are_the_published_ones(rake, area_km2):
    assert math.prod(rupture_size_km(SCALINGS["wc94-area"], 7, rake)) == pytest.approx(area_km2, rel=1e-3)


@pytest.mark.parametrize(
    ("room_km", "size_km"),
    [((25, 12), (200**0.5, 50**0.5)), ((25, 5), (20, 5)), ((10, 12), (10, 10)), ((10, 5), (10, 5))],
)
def test_an_area_keeps_its_shape_then_its_size_as_room_runs_out(room_km, size_km):
    assert rupture_size_km(SCALINGS["peer"], 6, 0, room_km) == pytest.approx(size_km)


@pytest.mark.parametrize("name", SCALINGS)
@pytest.mark.parametrize("full_width", [True, False])
def test_a_shift_multiplies_the_area(name, full_width):
    plain, shifted = (rupture_size_km(SCALINGS[name], 6.2, 0, (500, 15), full_width, s) for s in (0, 0.3))
    assert math.prod(shifted) / math.prod(plain) == pytest.approx(10**0.3)
