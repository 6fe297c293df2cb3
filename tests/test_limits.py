"""Input past each stated limit is refused by a process that has little memory and little processor time."""

import json
import os
import sys

import netCDF4
import pytest
import rasterio

from tests.examples import GUTENBERG_RICHTER, command, fault, job_of, point

pytestmark = [pytest.mark.slow, pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's caps")]
MEMORY_BYTES, PROCESSOR_SECONDS = 2 * 10**9, 60
FINE_BINS = GUTENBERG_RICHTER | {"rate": 1, "min_magnitude": 1, "max_magnitude": 9, "bin_width": 0.001}
LINE = [[0, step / 5000] for step in range(5000)]
GRID = {"type": "grid", "recurrence": GUTENBERG_RICHTER}
ENTITIES = "".join(f'<!ENTITY e{i + 1} "{f"&e{i};" * 10}">' for i in range(10))
BOMB = f'<?xml version="1.0"?><!DOCTYPE a [<!ENTITY e0 "x">{ENTITIES}]><a>&e10;</a>'


def assert_refused(folder, message, *arguments):
    def cap():
        import resource

        resource.setrlimit(resource.RLIMIT_AS, (MEMORY_BYTES,) * 2)
        resource.setrlimit(resource.RLIMIT_CPU, (PROCESSOR_SECONDS,) * 2)

    done = command(*arguments, cwd=folder, preexec_fn=cap)
    assert (done.returncode, "Traceback" in done.stderr) == (2, False), done.stderr[-2000:]
    assert message in done.stderr


def placed(**keys):
    return job_of({key: value for key, value in point(**keys).items() if key != "location"})


def fine_grid():
    return job_of(point(), sites={"grid": {"west": 0, "east": 90, "south": 0, "north": 90, "spacing": 1e-6}})


def repeated_trace():
    job = job_of(fault(trace=["a"] * 50_000))
    return job | {"model": job["model"] | {"traces": {"a": LINE}}}


def many_anchors():
    anchors = [{"at": at, "value": 1} for at in LINE]
    return job_of(fault(trace=LINE, slip_rate_mm_yr=anchors, recurrence=GUTENBERG_RICHTER))


JOBS = {
    "limit of 40 levels": lambda: "a: " + "[" * 10**6,
    "limit of 3,000,000 values": lambda: "\n".join(
        ["a0: &a0 x", *(f"a{i + 1}: &a{i + 1} [{f'*a{i},' * 10}]" for i in range(12))]
    ),
    "tags such as": lambda: "a: !!python/object/apply:os.getcwd []",
    "limit of 20,000,000 cells": fine_grid,
    "limit of 5,000": lambda: job_of(point(), imts=[f"SA({i / 100})" for i in range(10, 200)]),
    "limit of 50,000": lambda: job_of(*(point(name=str(i)) for i in range(50_001))),
    "8,000,000 kinds": lambda: job_of(
        point(recurrence=FINE_BINS, depth_km={i / 10: 0.001 for i in range(1000)})
    ),
    "limit of 200,000": lambda: job_of(
        fault(recurrence=FINE_BINS, rupture={"scaling": "peer", "area_sigma": 0.2, "area_steps": 1000})
    ),
    "more than one source can hold": lambda: job_of(
        fault(rupture={"scaling": "peer", "floating": "strike-and-dip", "spacing_km": 0.005})
    ),
    "limit of 100,000": repeated_trace,
    "limit of 5,000,000": many_anchors,
    "nodes, above the limit": lambda: placed(type="area", outline=[[0, 0], [40, 0], [0, 40]], spacing=0.001),
}


@pytest.mark.parametrize("message", JOBS)
def test_a_job_past_a_limit_is_refused(tmp_path, message):
    job = JOBS[message]()
    (tmp_path / "job.yaml").write_text(job if isinstance(job, str) else json.dumps(job))
    assert_refused(tmp_path, message, "check", "job.yaml")


def sparse(path):
    path.touch()
    os.truncate(path, 3 * 10**9)


def wide_geotiff(path):
    layout = {"width": 10**5, "height": 10**5, "count": 1, "dtype": "uint8", "tiled": True, "sparse_ok": True}
    rasterio.open(path, "w", "GTiff", transform=rasterio.Affine.scale(1e-4), **layout).close()


def wide_netcdf(path):
    with netCDF4.Dataset(path, "w") as file:
        for name in ("lon", "lat"):
            file.createDimension(name, 10**9)
            file.createVariable(name, "f8", name, zlib=True)
        file.createVariable("rate", "f4", ("lat", "lon"), zlib=True)


@pytest.mark.parametrize(
    ("name", "make", "message"),
    [
        ("job.yaml", sparse, "limit of 50 MB"),
        ("a.csv", sparse, "limit of 500 MB"),
        ("a.geojson", sparse, "limit of 2,000 MB"),
        ("a.gml", lambda path: path.write_text(BOMB), "never expands"),
        ("a.tif", wide_geotiff, "limit of 10,000,000"),
        ("a.nc", wide_netcdf, "limit of 10,000,000"),
    ],
)
def test_a_file_past_a_limit_is_refused(tmp_path, name, make, message):
    raster = {"raster": {"values": "rate", "per": "cell"}} if name in ("a.tif", "a.nc") else {}
    job = placed(features=name) if name.startswith("a.g") else placed(file=name, **GRID, **raster)
    (tmp_path / "job.yaml").write_text(json.dumps(job))
    make(tmp_path / name)
    assert_refused(tmp_path, message, "check", "job.yaml")


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (sparse, "limit of 100 MB"),
        (lambda path: path.write_text(BOMB), "never expands"),
        (lambda path: path.write_text("<a>" * 10**6), "limit of 20 levels"),
        (lambda path: path.write_text("<a>" + "<b/>" * 10**7), "limit of 2,000,000 tags"),
    ],
)
def test_xml_past_a_limit_is_refused(tmp_path, make, message):
    (tmp_path / "Fault").mkdir()
    (tmp_path / "config.json").write_text("{}")
    (tmp_path / "Fault/a.xml").touch()
    make(tmp_path / "Fault/gmm.xml")
    assert_refused(tmp_path, message, "import", "nshmp", ".", "-o", "out")
