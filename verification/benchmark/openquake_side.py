"""OpenQuake's time and curves for the sources that `against_openquake` describes.

This runs in OpenQuake's own environment, without hazmap, from a JSON request to a JSON reply. It drives
the calls that OpenQuake's classical calculator makes for each source, and times only those: reading the
model, making ruptures and storing results are left out.
"""

import copy
import json
import sys
import time
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from openquake.baselib import __version__
from openquake.baselib.general import DictArray
from openquake.hazardlib import contexts, geo, mfd, pmf, scalerel, site, source, tom, valid
from openquake.hazardlib.calc.filters import IntegrationDistance, SourceFilter
from openquake.hazardlib.map_array import MapArray
from openquake.hazardlib.source.point import CollapsedPointSource

CLASSES = {
    "AbrahamsonSilva1997": "AbrahamsonSilva1997",
    "AtkinsonBoore2003Slab": "AtkinsonBoore2003SSlabNSHMP2008",
    "BooreJoynerFumal1997": "BooreEtAl1997ArbitraryHorizontal",
    "CampbellBozorgnia2003": "CampbellBozorgnia2003NSHMP2007",
    "Sadigh1997": "SadighEtAl1997",
    "Youngs1997Interface": "YoungsEtAl1997SInter",
    "Youngs1997Slab": "YoungsEtAl1997SSlab",
}
REGION, YEARS = "any", 1.0
FAULT_MESH_KM, INTERFACE_MESH_KM = 5.0, 10.0
POINT_SOURCE_KM, GRID_KM = 50.0, 50.0  # pointsource_distance and ps_grid_spacing
STRIKES = (0.0, 45.0, 90.0, 135.0)
LINE_WIDTH_KM = 0.01
ASPECT_RATIO = 0.1  # so low that ruptures take the full width
RUPTURES_SAMPLED, BOXES_SAMPLED = 12, 3  # from each source
Keys = dict[str, Any]


class GivenLength(scalerel.PointMSR):
    """The area that gives a rupture of one width hazmap's length for its magnitude."""

    def __init__(self, keys: Keys, width_km: float) -> None:
        self.magnitudes, self.lengths_km, self.width_km = keys["magnitudes"], keys["lengths_km"], width_km

    def get_median_area(self, mag: Any, rake: float) -> Any:
        return self.width_km * np.maximum(np.interp(mag, self.magnitudes, self.lengths_km), LINE_WIDTH_KM)


def line(points: list[list[float]]) -> Any:
    return geo.Line([geo.Point((lon + 180) % 360 - 180, *rest) for lon, *rest in points])


def sample(items: list[Any], count: int, chance: Any) -> list[Any]:
    """One at random from each of `count` equal runs."""
    count = min(count, len(items))
    return [items[int((i + chance.random()) * len(items) / count)] for i in range(count)]


def surface_sources(keys: Keys) -> Iterator[Any]:
    head, years = ("id", "name", REGION), tom.PoissonTOM(YEARS)
    rates, rake = mfd.ArbitraryMFD(keys["magnitudes"], keys["rates"]), keys["rake"]
    if keys["type"] == "fault":
        top, bottom, trace, dip = keys["top_km"], keys["bottom_km"], line(keys["trace"]), keys["dip"]
        if keys["floats"]:
            scaling = GivenLength(keys, keys["width_km"])
            yield source.SimpleFaultSource(
                *head, rates, FAULT_MESH_KM, scaling, ASPECT_RATIO, years, top, bottom, trace, dip, rake
            )
        else:
            surface = geo.SimpleFaultSurface.from_fault_data(trace, top, bottom, dip, FAULT_MESH_KM)
            yield source.CharacteristicFaultSource(*head, rates, years, surface, rake)
        return
    edges = [line(keys["upper_trace"]), line(keys["lower_trace"])]
    if not keys["floats"]:
        surface = geo.ComplexFaultSurface.from_fault_data(edges, INTERFACE_MESH_KM)
        yield source.CharacteristicFaultSource(*head, rates, years, surface, rake)
        return
    scaling = GivenLength(keys, keys["width_km"])
    yield source.ComplexFaultSource(
        *head, rates, INTERFACE_MESH_KM, scaling, ASPECT_RATIO, years, edges, rake
    )


def surface_units(keys: Keys, chance: Any) -> Iterator[tuple[Any, float]]:
    """Each source with its ruptures made, or a sample of them; and how many each one kept stands for."""
    for each in surface_sources(keys):
        ruptures = kept = list(each.iter_ruptures())
        if chance is not None:
            kept = sample(ruptures, RUPTURES_SAMPLED, chance)
        for rupture in kept:  # the model fixes the depth that the interface relation takes
            rupture.hypocenter = geo.Point(rupture.hypocenter.x, rupture.hypocenter.y, keys["depth_km"])
        each = copy.copy(each)
        each.iter_ruptures = lambda kept=kept, **_: iter(kept)
        yield each, len(ruptures) / len(kept)


def point_units(keys: Keys, chance: Any, sites: Any) -> Iterator[tuple[Any, float]]:
    """The cells of each 50 km box as one collapsed source: those in reach of the sites, or a sample."""
    boxes = defaultdict(list)
    for lon, lat, share in keys["cells"]:
        row = round(lat * 111.2 / GRID_KM)
        column = round(lon % 360 * 111.2 * np.cos(np.radians(row * GRID_KM / 111.2)) / GRID_KM)
        boxes[row, column, lon > 0].append((lon, lat, share))
    chosen = list(boxes.values())
    if chance is None:
        reach_km = keys["cutoff_km"] + 3 * GRID_KM
        chosen = [
            b
            for b in chosen
            if geo.geodetic.geodetic_distance(*b[0][:2], sites.lons, sites.lats).min() < reach_km
        ]
    else:
        chosen = sample(chosen, BOXES_SAMPLED, chance)
    depth, scaling = keys["depth_km"], GivenLength(keys, LINE_WIDTH_KM)
    planes = pmf.PMF([(1 / len(STRIKES), geo.NodalPlane(strike, 90.0, keys["rake"])) for strike in STRIKES])
    shape = (
        FAULT_MESH_KM,
        scaling,
        1.0,
        tom.PoissonTOM(YEARS),
        depth - LINE_WIDTH_KM / 2,
        depth + LINE_WIDTH_KM / 2,
    )
    for box in chosen:
        cells = []
        for lon, lat, share in box:
            rates = mfd.ArbitraryMFD(keys["magnitudes"], [share * rate for rate in keys["rates"]])
            place = geo.Point(lon, lat), planes, pmf.PMF([(1.0, depth)])
            cells.append(source.PointSource("id", "name", REGION, rates, *shape, *place))
        each = CollapsedPointSource("cps", cells) if len(cells) > 1 else cells[0]
        each.ps_grid_spacing = GRID_KM
        yield each, 1.0 if chance is None else len(keys["cells"]) / sum(map(len, chosen))


def run(request: Keys, places: Any, chance: Any) -> tuple[Any, Keys]:
    """The mean rates (site, column), if nothing is sampled; and each source's seconds, timed and scaled."""
    lon, lat = np.array(places).T
    sites = site.SiteCollection.from_points(lon, lat, req_site_params=["vs30"])
    sites.array["vs30"] = request["vs30"]
    mean, seconds = np.zeros(1), {}
    for keys in request["sources"]:
        reach = IntegrationDistance.new(str(keys["cutoff_km"]))
        settings = {
            "imtls": DictArray(dict.fromkeys(request["imts"], request["levels"])),
            "truncation_level": request["truncation"],
            "maximum_distance": reach(REGION),
            "investigation_time": YEARS,
            "pointsource_distance": {"default": POINT_SOURCE_KM},
            "ps_grid_spacing": GRID_KM,
            "max_sites_disagg": 0,
        }
        maker = contexts.ContextMaker(
            REGION, [valid.gsim(CLASSES[name]) for name in keys["models"]], settings
        )
        maker.tom, maker.cluster = tom.PoissonTOM(YEARS), 0
        rates = MapArray(sites.sids, maker.imtls.size, len(maker.gsims), True).fill(0)
        rates.array[...] = 0  # so that the memory is mapped before the clock starts
        near, timed, scaled = SourceFilter(sites, reach(REGION)), 0.0, 0.0
        for each, factor in (
            point_units(keys, chance, sites) if "cells" in keys else surface_units(keys, chance)
        ):
            each.id = each.offset = 0
            close = near.get_close_sites(each)
            start = time.process_time()
            if found := [] if close is None else list(maker.get_ctxs(each, close)):
                maker.update(rates, contexts.concat(found))
            timed += (elapsed := time.process_time() - start)
            scaled += elapsed * factor
        seconds[keys["name"]] = timed, scaled
        print(f"OpenQuake, {len(sites):,} sites, {keys['name']}: {timed:.1f} s", file=sys.stderr, flush=True)
        if chance is None:
            mean = mean + rates.array.astype(float) @ list(keys["models"].values())
    return mean, seconds


def main() -> None:
    request = json.loads(Path(sys.argv[1]).read_text())
    curves = run(request, request["towns"], None)[0]  # first, so that OpenQuake's kernels are compiled
    seconds = run(request, request["grid"], np.random.default_rng(2007))[1]
    Path(sys.argv[2]).write_text(
        json.dumps({"version": __version__, "curves": curves.tolist(), "seconds": seconds})
    )


if __name__ == "__main__":
    main()
