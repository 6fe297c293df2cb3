"""`maps.csv` and `curves.csv`, for a list of sites."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from hazmap.measures import Status
from hazmap.pipeline.sites import SiteList
from hazmap.products.results import Results, map_keys
from hazmap.tables import as_text, write_table


def write_maps(results: Results, path: Path) -> None:
    keys = [
        (key.imt.name, key.probability.fraction, f"{key.probability.years:.12g}")
        for key in map_keys(results.job)
    ]
    rows = (
        (*site, *key, f"{value:.7g}", Status(flag).word)
        for site, (values, flags) in _by_site(results, "maps", "status")
        for key, value, flag in zip(keys, values, flags, strict=True)
    )
    write_table(path, ["name", "lon", "lat", "imt", "poe", "years", "value_g", "status"], rows)


def write_curves(results: Results, path: Path) -> None:
    keys = [(imt, level) for imt in results.job.imts for level in results.job.levels]
    rows = (
        (*site, *key, f"{rate:.7g}")
        for site, (rates,) in _by_site(results, "curves")
        for key, rate in zip(keys, rates, strict=True)
    )
    write_table(path, ["name", "lon", "lat", "imt", "level_g", "annual_rate"], rows)


def _by_site(results: Results, *names: str) -> Iterator[tuple[tuple[str, float, float], list[list[Any]]]]:
    sites = results.layout
    assert isinstance(sites, SiteList)
    for band in results.store.bands():
        blocks = [results.store.read(name, (band,)) for name in names]
        for row, index in enumerate(range(band.start, band.stop)):
            site = as_text(sites.names[index]), float(sites.lon[index]), float(sites.lat[index])
            yield site, [block[row].ravel().tolist() for block in blocks]
