"""Inputs that have broken other hazard codes, and that cross several layers here."""

import numpy as np
import pytest

import hazmap
from tests.examples import GUTENBERG_RICHTER, curves_at, fault, job_of, point


def placed(kind, **keys):
    return {k: v for k, v in point(name=kind, type=kind, **keys).items() if k != "location"}


def test_the_rarest_and_commonest_rates_keep_their_closed_form(tmp_path):
    for rate in (1e-9, 10):
        curves = curves_at(tmp_path, job_of(point(rate=rate), levels=[1e-12, 1e3]), [(0.1, 0)])
        np.testing.assert_allclose(curves[0], [[rate, 0]] * 2, rtol=1e-6)


def test_there_are_zeros_just_where_nothing_is_in_range():
    sources = point(ground_motion="crustal"), point(rate=0.5, name="wide"), point(90, name="far")
    sites = {"grid": {"west": 0, "east": 8, "south": 0, "north": 0, "spacing": 1.6}}  # 178 km apart
    run = hazmap.run(job_of(*sources, sites=sites, levels=[1e-9, 1e-3, 5], tile_cells=2))
    np.testing.assert_allclose(
        run.curves.sel(imt="PGA").isel(level=0).squeeze(), [0.52, 0.5, 0, 0, 0, 0], 1e-6
    )
    assert (run.maps.isel(lon=slice(2, None)) == 0).all()
    assert (run.maps.isel(lon=[0, 1]) > 0).all()


def test_hazard_peaks_on_the_one_hot_cell(tmp_path):
    rows = [
        f"{x / 10},{y / 10},{1 if (x, y) == (3, -1) else 1e-4}" for x in range(-2, 5) for y in range(-2, 3)
    ]
    (tmp_path / "rates.csv").write_text("\n".join(["lon,lat,rate", *rows]))
    run = hazmap.run(job_of(placed("grid", file=tmp_path / "rates.csv", recurrence=GUTENBERG_RICHTER)))
    peak = run.maps.isel(imt=0, map=1)
    peak = peak[peak.argmax(...)]
    assert (peak.lon, peak.lat) == (0.3, -0.1)


@pytest.mark.parametrize("west", [-180, 0, -360])
def test_every_type_of_source_across_180_is_as_it_is_30_degrees_east(tmp_path, west):
    def curves(middle, west):
        def at(east, *rest):
            return [(middle + east - west) % 360 + west, *rest]

        (tmp_path / "rates.csv").write_text(f"lon,lat,rate\n{at(-0.1)[0]},52,0.1\n{at(0.1)[0]},52.1,0.3")
        edges = {"upper_trace": [at(-1, 51, 8), at(1, 51, 8)], "lower_trace": [at(-1, 52, 40), at(1, 52, 40)]}
        interface = {k: v for k, v in fault().items() if k not in ("trace", "dip", "top_km", "bottom_km")}
        job = job_of(
            fault(trace=[at(-0.3, 52), at(0.4, 52.2)], dip=50),
            interface | edges | {"name": "interface", "type": "interface", "ground_motion": "interface"},
            placed("area", outline=[at(-1, 51), at(1, 51), at(0.5, 53)]),
            placed("grid", file=tmp_path / "rates.csv", recurrence=GUTENBERG_RICHTER),
        )
        return curves_at(tmp_path, job, [at(-0.2, 52), at(0, 51.5), at(0.3, 52.3)])

    np.testing.assert_allclose(curves(180, west), curves(210, 0), rtol=1e-4, atol=1e-10)
