import itertools

import numpy as np
import pytest
import rasterio

import hazmap
from hazmap.hazard.attribution import map_parts
from hazmap.hazard.maps import map_values
from tests.examples import GROUND_MOTION, fault, job_of, point, sites_file

PLACES = [(0, 0), (0.2, 0.1), (-0.4, 0.3), (30, 0)]
REMAINDER = "Levels, grids or hazmap's version"


@pytest.fixture
def explained(tmp_path):
    numbers = itertools.count()

    def compare(*jobs):
        folders = [tmp_path / str(next(numbers)) for _ in jobs]
        for job, folder in zip(jobs, folders, strict=True):
            hazmap.run(job, folder, sites=sites_file(tmp_path, PLACES))
        found = hazmap.compare(*folders, explain=True)
        np.testing.assert_allclose(found.parts.sum("cause"), found.difference, atol=1e-7)
        return found

    return compare


def test_parts_of_a_power_law_are_in_proportion_to_the_changes_in_rate():
    levels = np.geomspace(0.01, 10, 30)
    shape = 1e-4 * levels[None, None] ** -2.5
    parts = map_parts(shape, np.array([3 * shape, -0.5 * shape, 0 * shape]), levels, [4e-4])[:, 0, 0, 0]
    whole = (3.5 * 1e-4 / 4e-4) ** 0.4 - (1e-4 / 4e-4) ** 0.4
    np.testing.assert_allclose(parts, whole * np.array([3, -0.5, 0]) / 2.5, rtol=1e-5)


def test_causes_that_cancel_keep_their_own_effects():
    levels = np.geomspace(0.01, 10, 30)
    steep, flat = 1e-4 * levels[None, None] ** -3.0, 1e-4 * levels[None, None] ** -1.5
    parts = map_parts(steep + flat, np.array([0.01 * steep, -0.01 * steep]), levels, [4e-4])[:, 0, 0, 0]
    ends = [map_values(factor * steep + flat, levels, [4e-4])[0].item() for factor in (0.995, 1.005)]
    np.testing.assert_allclose(parts, np.array([1, -1]) * (ends[1] - ends[0]), rtol=1e-3)


def test_changing_one_fault_gives_it_all_of_the_change(tmp_path):
    (towns := tmp_path / "towns.csv").write_text("name,lon,lat\nBetween nodes,0.13,0.04\n")
    hazmap.run(job_of(point(), fault()), tmp_path / "a")
    hazmap.run(job_of(fault(dip=60), point(name="renamed")), tmp_path / "b")
    found = hazmap.compare(tmp_path / "a", tmp_path / "b", tmp_path / "out", explain=True, towns=towns)
    assert found.cause.values.tolist() == ["fault", REMAINDER] and abs(found.change_percent).max() > 5
    np.testing.assert_allclose(found.parts.sel(cause="fault"), found.difference, atol=1e-7)
    assert not found.parts.sel(cause=REMAINDER).any()
    assert (
        "fault: dip went from 90 to 60." in found.summary
        and "renamed: was renamed from point." in found.summary
    )
    with rasterio.open(tmp_path / "out/main-cause/PGA_2in50.tif") as raster:
        assert np.nanmax(raster.read(1)) == 1 and raster.tags()["cause_1"] == "fault"
    row = (tmp_path / "out/towns.csv").read_text().splitlines()[1].split(",")
    assert row[-3] == "fault" and float(row[-2]) == pytest.approx(float(row[8]), rel=1e-4) and row[-1] == "0"


@pytest.mark.parametrize(
    ("changes", "cause", "words"),
    [
        ({"truncation": 2}, "Settings", "truncation went from 3 to 2"),
        ({"sites": {"file": "-", "vs30": 400}}, "Settings", "Vs30 went from 760 to 400 m/s"),
        ({"levels": [0.01, 0.1, 0.5, 3]}, REMAINDER, "to [0.01, 0.1, 0.5, 3]"),
        (job_of(fault(), point(ground_motion="boore")), "Ground-motion models", "went from sadigh to boore"),
        (job_of(fault()), "point", "point was removed"),
    ],
)
def test_each_kind_of_change_goes_to_its_own_cause(explained, changes, cause, words):
    found = explained(job_of(fault(), point()), job_of(fault(), point()) | changes)
    assert abs(found.difference).max() > 0.003
    np.testing.assert_allclose(found.parts.sel(cause=cause), found.difference, atol=1e-7)
    assert words in " ".join(found.summary.split())


def test_parts_depend_neither_on_order_nor_on_direction(explained):
    def revised(*sources):
        job = job_of(*sources, truncation=2.5)
        relations = GROUND_MOTION | {"sadigh": GROUND_MOTION["boore"]}
        return job | {"model": job["model"] | {"ground_motion": relations}}

    old, sources = (
        job_of(fault(), point()),
        [fault(bottom_km=20, dip=50), point(rate=0.05), point(0.2, name="new")],
    )
    forward = explained(old, revised(*sources))
    assert set(forward.cause.values) == {
        "fault",
        "point",
        "new",
        "Ground-motion models",
        "Settings",
        REMAINDER,
    }
    assert abs(forward.parts).max(["site", "imt", "map"]).drop_sel(cause=REMAINDER).min() > 1e-3
    for other, sign in (
        (explained(old, revised(*sources[::-1])), 1),
        (explained(revised(*sources), old), -1),
    ):
        np.testing.assert_allclose(sign * other.parts.sel(cause=forward.cause), forward.parts, atol=2e-6)


def test_a_rate_file_that_was_edited_in_place_is_still_explained(tmp_path):
    recurrence = {"type": "single", "magnitude": 6}
    grid = {
        key: value for key, value in point(type="grid", recurrence=recurrence).items() if key != "location"
    }
    for name, rate in (("a", 0.01), ("b", 0.03)):
        (tmp_path / "rates.csv").write_text(f"lon,lat,rate\n0,0,{rate}\n")
        hazmap.run(
            job_of(fault(), grid | {"file": tmp_path / "rates.csv"}),
            tmp_path / name,
            sites=sites_file(tmp_path, PLACES),
        )
    found = hazmap.compare(tmp_path / "a", tmp_path / "b", explain=True)
    assert found.difference.max() > 0.01 and "its file of rates has other contents" in found.summary
    np.testing.assert_allclose(found.parts.sel(cause="point"), found.difference, atol=1e-7)
