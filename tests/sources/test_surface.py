import math

import numpy as np
import pytest

from hazmap import geo
from hazmap.errors import InputError

DEGREE_KM = 6371 * math.pi / 180
TRACES = {"west": [[0, 0], [0.3, 0.3], [1, 0]], "east": [[1, 0], [1.7, 0.6], [2, 0]]}


@pytest.mark.parametrize("trace", [[[179.5, 0], [-179.5, 0]], [[-180.5, 0], [180, 0], [180, 0], [180.5, 0]]])
def test_a_fault_dips_to_the_right_of_its_top_edge(ruptures, trace):
    found = ruptures("fault", trace=trace, dip=30, top_km=2, bottom_km=12)
    assert (found.surface.length_km, found.surface.width_km, found.depth_km) == pytest.approx(
        (DEGREE_KM, 20, 7)
    )
    assert geo.lon_lat(found.mesh.upper.T)[1] == pytest.approx(0)
    assert geo.lon_lat(found.mesh.lower.T[[0, -1]])[1] * DEGREE_KM == pytest.approx(-(300**0.5))


def test_the_mesh_keeps_every_bend_of_the_trace(ruptures):
    mesh = ruptures("fault", trace=TRACES["west"], rupture={"scaling": "peer", "spacing_km": 7}).mesh
    assert geo.distance_km(mesh.upper.T, geo.unit_vectors(0.3, 0.3)).min() < 1e-5


def test_named_traces_and_points_join_in_order(ruptures):
    joined = ruptures("fault", TRACES, trace=["west", "east", [3, 0]])
    whole = ruptures("fault", trace=[*TRACES["west"], *TRACES["east"], [3, 0]])
    assert np.array_equal(joined.mesh.upper, whole.mesh.upper)


@pytest.mark.parametrize("name", TRACES)
def test_a_named_trace_that_runs_backwards_is_refused(ruptures, name):
    with pytest.raises(InputError, match=f"'{name}' is joined by its far end"):
        ruptures("fault", TRACES | {name: TRACES[name][::-1]}, trace=["west", "east"])


@pytest.mark.parametrize(
    ("trace", "message"),
    [
        ([[180, 5], [-180, 5]], "two different points"),
        ([[0, 0], [1, 0], [0.5, 0.01]], r"doubles back at \[1.000, 0.000\]"),
        ([[0, 0], [1, 0], [1, 1], [0, 1], [0, 0.1]], "no one direction to dip in"),
        ([[0, 0], [150, 0]], "farther than the limit"),
    ],
)
def test_an_impossible_trace_is_refused(ruptures, trace, message):
    with pytest.raises(InputError, match=message):
        ruptures("fault", trace=trace, dip=60)


def test_a_plane_interface_has_the_size_and_dip_of_its_plane(ruptures):
    south = -40 / DEGREE_KM
    lower = [[179, south, 40], [179.3, south, 40], [-179, south, 40]]
    found = ruptures("interface", upper_trace=[[179, 0, 10], [-179, 0, 10]], lower_trace=lower)
    surface = found.surface
    expected = (2 * DEGREE_KM, 50, math.degrees(math.atan(0.75)), 25)
    assert (surface.length_km, surface.width_km, surface.dip, found.depth_km) == pytest.approx(
        expected, rel=1e-3
    )


@pytest.mark.parametrize(
    ("lower", "message"),
    [
        ([[1, -1, 40], [0, -1, 40]], "List both from the same end"),
        ([[0, -1, 5], [1, -1, 40]], "lies above upper_trace"),
        ([[0, 0, 10], [1, 0, 10]], "no width"),
        ([[0, -1, -40], [1, -1, -40]], "positive downwards"),
        ([[0, -1], [1, -1]], r"\[lon, lat, depth_km\]"),
    ],
)
def test_an_impossible_interface_is_refused(ruptures, lower, message):
    with pytest.raises(InputError, match=f"lower_trace.*{message}"):
        ruptures("interface", upper_trace=[[0, 0, 10], [1, 0, 10]], lower_trace=lower)
