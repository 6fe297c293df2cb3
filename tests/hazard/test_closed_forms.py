"""Both paths against sums written out here, from the papers' equations and spherical trigonometry."""

import math

import numpy as np
import pytest

import hazmap
from tests.examples import curves_at, fault, job_of, point, sites_file

KM = math.degrees(1 / 6371)
LEVELS = np.array([0.001, 0.02, 0.1, 0.3])
both_paths = pytest.mark.parametrize("method", ["tables", "direct"])
tail = np.vectorize(lambda x: math.erfc(x / 2**0.5) / 2)


def exceeded(ln_median, sigma, cut=3.0):
    epsilon = (np.log(LEVELS) - np.asarray(ln_median)[..., None]) / sigma
    return np.maximum(tail(epsilon) - tail(cut), 0) / (1 - tail(cut))


def sadigh_m6(rrup_km, cut=3.0):
    """Sadigh and others (1997), Table 2: PGA on rock from a strike-slip M 6."""
    return exceeded(-0.624 + 6 - 2.1 * np.log(rrup_km + math.exp(1.29649 + 0.25 * 6)), 1.39 - 0.14 * 6, cut)


def boore_m6(rjb_km, vs30=760):
    """Boore, Joyner and Fumal (1997), Table 8, with the sigma of the 2005 erratum."""
    return exceeded(-0.313 - 0.778 * np.log(np.hypot(rjb_km, 5.57)) - 0.371 * math.log(vs30 / 1396), 0.495)


def pga(tmp_path, source, places, method, **overrides):
    job = job_of(source, imts=["PGA"], levels=LEVELS.tolist(), method=method)
    return curves_at(tmp_path, job, places, **overrides)[:, 0]


@both_paths
@pytest.mark.parametrize("rate", [1e-9, 0.02, 10])
@pytest.mark.parametrize("cut", [0.5, 2, 3, math.inf])
def test_a_point_gives_its_rate_times_the_normal_tail(tmp_path, method, rate, cut):
    distances = np.array([0, 3.3, 17.7, 41.0])
    truncation = "none" if cut == math.inf else cut
    found = pga(tmp_path, point(rate=rate), [(d * KM, 0) for d in distances], method, truncation=truncation)
    expected = rate * sadigh_m6(np.hypot(distances, 10), cut)
    np.testing.assert_allclose(found, expected, rtol=2e-3, atol=rate * 2e-6)


def test_truncation_zero_is_the_median_alone(tmp_path):
    # The median 10 km above an M 6 is 0.224 g.
    found = pga(tmp_path, point(), [(0, 0)], "tables", truncation=0)
    np.testing.assert_allclose(found[0], [0.02, 0.02, 0.02, 0])


@both_paths
def test_the_cutoff_is_sharp(tmp_path, method):
    found = pga(tmp_path, point(), [(199.99 * KM, 0), (200.01 * KM, 0)], method)
    assert found[0, 0] == pytest.approx(0.02 * sadigh_m6(math.hypot(199.99, 10))[0], rel=1e-3)
    assert not found[1].any()


@both_paths
@pytest.mark.parametrize("kind", ["point", "fault"])
def test_relations_switch_sharply_by_rupture_distance(tmp_path, method, kind):
    single = {"type": "single", "magnitude": 6, "rate": 1}
    whole = fault(trace=[[0, -0.1], [0, 0.1]], top_km=10, rupture={"floating": "none"}, recurrence=single)
    source = (point(rate=1) if kind == "point" else whole) | {"ground_motion": "sadigh"}
    rjb_km = np.sqrt(np.array([29.99, 30.01]) ** 2 - 100)
    beyond = {"model.ground_motion.sadigh.beyond": {"distance_km": 30, "models": {"BooreJoynerFumal1997": 1}}}
    found = pga(tmp_path, source, [(d * KM, 0) for d in rjb_km], method, **beyond)
    np.testing.assert_allclose(found, [sadigh_m6(29.99), boore_m6(rjb_km[1])], rtol=2e-3, atol=1e-5)


@both_paths
def test_a_dipping_plane_gives_each_relation_its_own_distance(tmp_path, method):
    single = {"type": "single", "magnitude": 6, "rate": 1}
    plane = {"trace": [[0, -0.5], [0, 0.5]], "dip": 45, "top_km": 2, "bottom_km": 12}
    source = fault(**plane, rupture={"floating": "none"}, recurrence=single)
    places = [(east_km * KM, 0) for east_km in (-5, 8, 40)]
    # The top edge, the plane itself and the bottom edge are nearest in turn.
    rrup_km = np.array([math.hypot(5, 2), (8 + 2) / 2**0.5, math.hypot(30, 12)])
    for name, expected in (("sadigh", sadigh_m6(rrup_km)), ("boore", boore_m6(np.array([5, 0, 30])))):
        found = pga(tmp_path, source | {"ground_motion": name}, places, method)
        np.testing.assert_allclose(found, expected, rtol=2e-3, atol=1e-5)


@both_paths
def test_floating_ruptures_follow_the_slip_under_them(tmp_path, method):
    length_km, rupture_km, site_km = 100, 10 ** (-3.22 + 0.69 * 6), np.array([[4, 20], [4, 85], [1, 110]])
    trace = [[0, 0], [0, length_km * KM]]
    slip = [{"at": trace[0], "value": 1}, {"at": trace[1], "value": 9}]
    single = {"type": "single", "magnitude": 6}
    source = fault(ground_motion="sadigh", trace=trace, slip_rate_mm_yr=slip, recurrence=single)
    start_km = (np.arange(4000) + 0.5) / 4000 * (length_km - rupture_km)
    slip_under = 1 + 8 * (start_km + rupture_km / 2) / length_km
    rates = 3e10 * 100e3 * 15e3 * 5e-3 / 10 ** (1.5 * 6 + 9.05) * slip_under / slip_under.sum()
    gap_km = np.maximum(np.maximum(start_km - site_km[:, 1:], site_km[:, 1:] - start_km - rupture_km), 0)
    expected = rates @ sadigh_m6(np.hypot(gap_km, site_km[:, :1]))
    found = pga(tmp_path, source, site_km * KM, method, **{"discretisation.surface_km": 0.25})
    np.testing.assert_allclose(found, expected, rtol=3e-3)


@both_paths
def test_an_area_is_the_limit_of_a_fine_lattice_of_points(tmp_path, method):
    # An L: the square of 40 km, less its north-east quarter.
    outline = (np.array([[0, 0], [40, 0], [40, 20], [20, 20], [20, 40], [0, 40]]) * KM).tolist()
    source = point(type="area", outline=outline, rate=1)
    del source["location"]
    east, north = (np.mgrid[0:100, 0:100].reshape(2, -1) + 0.5) * 0.4
    kept = (east < 20) | (north < 20)
    sites_km = np.array([[10, 10], [20, 20], [30, 30], [0, 0], [40, 5], [-35, 10]])
    expected = [
        sadigh_m6(np.hypot(np.hypot(east - x, north - y)[kept], 10)).mean(axis=0) for x, y in sites_km
    ]
    np.testing.assert_allclose(pga(tmp_path, source, sites_km * KM, method), expected, rtol=2e-3, atol=1e-6)


@both_paths
def test_a_line_of_random_strike_averages_over_strike(tmp_path, method):
    half_km, angles = 10 ** (-3.22 + 0.69 * 6) / 2, (np.arange(720) + 0.5) * math.pi / 360
    along, across = 6 * np.cos(angles), 6 * np.sin(angles)
    expected = boore_m6(np.hypot(along - np.clip(along, -half_km, half_km), across)).mean(axis=0)
    source = point(rate=1, ground_motion="boore", rupture={"scaling": "wc94-length"})
    np.testing.assert_allclose(pga(tmp_path, source, [(0, 6 * KM)], method)[0], expected, rtol=2e-3)


def test_one_place_with_two_vs30_gets_both_answers_in_order(tmp_path):
    sites = sites_file(tmp_path, [(0, 0, 760), (0, 0, 300), (0, 0, 760)], "lon,lat,vs30")
    job = job_of(point(rate=1, ground_motion="boore"), imts=["PGA"], levels=LEVELS.tolist())
    expected = [boore_m6(0.0, vs30) for vs30 in (760, 300, 760)]
    np.testing.assert_allclose(hazmap.run(job, sites=sites).curves[:, 0], expected, rtol=1e-4)


def test_a_source_cut_into_weak_copies_gives_the_same_curve(tmp_path):
    copies = [point(name=f"copy {i}", rate=0.02 / 2000) for i in range(2000)]
    found = curves_at(tmp_path, job_of(*copies, imts=["PGA"], levels=LEVELS.tolist()), [(0, 0)])
    np.testing.assert_allclose(found[0, 0], 0.02 * sadigh_m6(10.0), rtol=1e-5)


def test_sites_around_the_world_and_at_the_pole_get_what_they_get_alone(tmp_path):
    places = [(179.9, 89.9), (0, 90), (-100, 89.5), (0.1, 0), (180, 0), (10, -60)]
    job = job_of(point(40, 89.8), fault())
    together = curves_at(tmp_path, job, places)
    np.testing.assert_array_equal(together, [curves_at(tmp_path, job, [place])[0] for place in places])
    assert together[:4, 0, 0].all()
    assert not together[4:].any()
