"""Hazard curves from OpenQuake for the sources of job.yaml.

This runs in OpenQuake's own environment, without hazmap. It reads the job as JSON from standard input,
and writes curves.csv beside itself.
"""

import csv
import json
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from openquake.baselib import __version__, config
from openquake.hazardlib import geo, mfd, pmf, scalerel, site, source, tom, valid
from openquake.hazardlib.calc.hazard_curve import calc_hazard_curves

CLASSES = {
    "AbrahamsonSilva1997": "AbrahamsonSilva1997",
    "BooreJoynerFumal1997": "BooreEtAl1997ArbitraryHorizontal",
    "Sadigh1997": "SadighEtAl1997",
    "Youngs1997Interface": "YoungsEtAl1997SInter",
    "Youngs1997Slab": "YoungsEtAl1997SSlab",
    "AtkinsonBoore2003Slab": "AtkinsonBoore2003SSlab",
}
REGION, YEARS = "any", 10.0
FAULT_MESH_KM, INTERFACE_MESH_KM, STRIKES = 0.25, 2.0, 24
LINE_WIDTH_KM = 0.01  # hazmap's gridded ruptures are lines, and OpenQuake's are planes
Keys = dict[str, Any]


class FixedArea(scalerel.PointMSR):
    def __init__(self, area_km2: float) -> None:
        self.area_km2 = area_km2

    def get_median_area(self, mag: float, rake: float) -> float:
        return self.area_km2


def distribution(keys: Keys, a_value: float | None = None) -> Any:
    (part,) = keys["recurrence"]
    a_value = part["a_cumulative"] if a_value is None else a_value
    return mfd.TruncatedGRMFD(
        part["min_magnitude"], part["max_magnitude"], part["bin_width"], a_value, part["b"]
    )


def line(points: list[list[float]]) -> Any:
    return geo.Line([geo.Point(*point) for point in points])


def common(rates: Any, mesh_km: float, scaling: Any, aspect_ratio: float) -> tuple[Any, ...]:
    return "id", "name", REGION, rates, mesh_km, scaling, aspect_ratio, tom.PoissonTOM(YEARS)


def fault(keys: Keys) -> Iterator[Any]:
    """OpenQuake's trace is where the plane would meet the ground, and hazmap's is the top edge."""
    top_edge = line(keys["trace"])
    up_dip = top_edge[0].azimuth(top_edge[-1]) - 90
    offset_km = keys["top_km"] / np.tan(np.radians(keys["dip"]))
    trace = geo.Line([point.point_at(offset_km, 0, up_dip % 360) for point in top_edge.points])
    shared = common(distribution(keys), FAULT_MESH_KM, scalerel.PeerMSR(), 2.0)
    yield source.SimpleFaultSource(
        *shared, keys["top_km"], keys["bottom_km"], trace, keys["dip"], keys["rake"]
    )


def interface(keys: Keys) -> Iterator[Any]:
    """One source for each magnitude, with the area and shape that make its ruptures take the full width."""
    edges = [line(keys["upper_trace"]), line(keys["lower_trace"])]
    width_km = 1.001 * geo.ComplexFaultSurface.from_fault_data(edges, INTERFACE_MESH_KM).get_width()
    for magnitude, rate in distribution(keys).get_annual_occurrence_rates():
        length_km = 10 ** ((magnitude - 4.94) / 1.39)
        rates, area = mfd.ArbitraryMFD([magnitude], [rate]), FixedArea(length_km * width_km)
        yield source.ComplexFaultSource(
            *common(rates, INTERFACE_MESH_KM, area, length_km / width_km), edges, keys["rake"]
        )


def grid(keys: Keys) -> Iterator[Any]:
    (rake,) = map(float, keys["rake"])
    for lon, lat, a_value in np.loadtxt(keys["file"], delimiter=",", skiprows=1):
        for magnitude, rate in distribution(keys, a_value).get_annual_occurrence_rates():
            is_line = keys["rupture"] and magnitude >= keys["rupture"]["from_magnitude"]
            length_km = 10 ** (-3.22 + 0.69 * magnitude) if is_line else LINE_WIDTH_KM
            strikes = (np.arange(STRIKES) + 0.5) * 180 / STRIKES if is_line else [0.0]
            planes = pmf.PMF([(1 / len(strikes), geo.NodalPlane(strike, 90.0, rake)) for strike in strikes])
            for depth, weight in keys["depth_km"].items():
                rates, area = (
                    mfd.ArbitraryMFD([magnitude], [rate * weight]),
                    FixedArea(length_km * LINE_WIDTH_KM),
                )
                layer = float(depth) - LINE_WIDTH_KM / 2, float(depth) + LINE_WIDTH_KM / 2
                place = geo.Point(lon, lat), planes, pmf.PMF([(1.0, float(depth))])
                yield source.PointSource(*common(rates, 1.0, area, 1.0), *layer, *place)


def annual_rates(job: Keys, keys: Keys, rows: list[Keys]) -> np.ndarray:
    """As (site, measure, level), averaged over the relations."""
    sites = site.SiteCollection(
        [site.Site(geo.Point(float(row["lon"]), float(row["lat"])), float(row["vs30"])) for row in rows]
    )
    levels, total = dict.fromkeys(job["imts"], job["levels"]), np.zeros(1)
    for name, weight in job["model"]["ground_motion"][keys["ground_motion"]]["models"].items():
        sources = list({"fault": fault, "interface": interface, "grid": grid}[keys["type"]](keys))
        for index, each in enumerate(sources):
            each.source_id = str(index)
        curves = calc_hazard_curves(sources, sites, levels, {REGION: valid.gsim(CLASSES[name])})
        probabilities = np.stack([curves[imt] for imt in levels], axis=1).astype(float)
        total = total - weight * np.log1p(-probabilities) / YEARS
    return total


def main() -> None:
    config.performance["pointsource_distance"] = 1000  # or OpenQuake merges the strikes of distant cells
    job = json.load(sys.stdin)
    rows = list(csv.DictReader(Path(job["sites"]["file"]).read_text().splitlines()))
    lines = [f"# Annual rates of exceedance, computed with OpenQuake {__version__} by compute.py."]
    lines.append(",".join(["source", "site", "vs30", "imt", *map(str, job["levels"])]))
    for keys in job["model"]["sources"]:
        for row, curves in zip(rows, annual_rates(job, keys, rows), strict=True):
            for imt, curve in zip(job["imts"], curves, strict=True):
                lines.append(
                    ",".join([keys["name"], row["name"], row["vs30"], imt, *(f"{r:.5g}" for r in curve)])
                )
    Path(__file__).with_name("curves.csv").write_text("\n".join(lines) + "\n")


if __name__ == "__main__":
    main()
