"""A comparison's CSV files."""

import math
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from hazmap.comparison.change import PERCENTILES, THRESHOLDS_PERCENT, Extreme
from hazmap.comparison.comparison import Comparison
from hazmap.comparison.overlap import place_of
from hazmap.measures import Status
from hazmap.pipeline.grid import SiteGrid
from hazmap.pipeline.sites import SiteList
from hazmap.products.results import MapKey
from hazmap.tables import as_text, write_table

_MAP = ["imt", "poe", "years"]


def _number(value: float) -> str:
    return f"{value:.7g}" if math.isfinite(value) else ""


def _map(key: MapKey) -> list[object]:
    return [key.imt.name, key.probability.fraction, _number(key.probability.years)]


def _extreme(comparison: Comparison, found: Extreme | None) -> list[object]:
    return (
        [0, "", ""]
        if found is None
        else [_number(found.value), *place_of(comparison.overlap.layout, found.place)[1:]]
    )


def _extreme_headings(name: str, unit: str) -> list[str]:
    return [f"largest_{name}_{word}" for word in (unit, "lon", "lat")]


def _weight_name(comparison: Comparison) -> str:
    return "area_km2" if isinstance(comparison.overlap.layout, SiteGrid) else "sites"


def write_summary(comparison: Comparison, path: Path) -> None:
    weight = _weight_name(comparison)
    headings = [*_MAP, "compared", "without_percent", "on_one_side", f"compared_{weight}"]
    headings += [f"p{percentile}_percent" for percentile in PERCENTILES]
    headings += [f"{name}_over_{limit}_percent" for limit in THRESHOLDS_PERCENT for name in (weight, "share")]
    for pair in (("rise", "percent"), ("fall", "percent"), ("difference", "g")):
        headings += _extreme_headings(*pair)
    rows = []
    for key, s in comparison.statistics.items():
        moved = [
            x for each in s.weights_moved for x in (each, each / s.total_weight if s.compared else math.nan)
        ]
        extremes = [cell for each in (s.rise, s.fall, s.difference) for cell in _extreme(comparison, each)]
        numbers = map(_number, [s.total_weight, *s.percentiles, *moved])
        rows.append([*_map(key), s.compared, s.without_percent, s.on_one_side, *numbers, *extremes])
    write_table(path, headings, rows)


def write_causes(comparison: Comparison, path: Path) -> None:
    headings = [*_MAP, "number", "cause", f"main_cause_{_weight_name(comparison)}"]
    rows = (
        [
            *_map(key),
            number,
            as_text(c.name),
            _number(c.main_weight),
            *_extreme(comparison, c.rise),
            *_extreme(comparison, c.fall),
        ]
        for key, causes in comparison.causes.items()
        for number, c in enumerate(causes, start=1)
    )
    write_table(
        path, headings + _extreme_headings("rise", "percent") + _extreme_headings("fall", "percent"), rows
    )


def write_towns(towns: Comparison, path: Path) -> None:
    headings = [
        "name",
        "lon",
        "lat",
        *_MAP,
        "a_g",
        "b_g",
        "difference_g",
        "change_percent",
        "a_status",
        "b_status",
    ]
    causes = [cause.name for cause in towns.causes[towns.keys[0]]] if towns.explanation else []
    write_table(
        path,
        headings + (["main_cause"] if causes else []) + [f"part_g: {name}" for name in causes],
        _towns(towns),
    )


def _towns(towns: Comparison) -> Iterator[list[object]]:
    sites, columns = towns.overlap.layout, []
    assert isinstance(sites, SiteList)
    for key in towns.keys:
        change = towns.change(key)
        parts = towns.parts(key, change) if towns.explanation else None
        columns.append((key, change, parts, parts.main_cause(change.difference_g) if parts else np.zeros(0)))
    for i, name in enumerate(sites.names):
        for key, change, parts, main in columns:
            numbers = (
                each[i]
                for each in (change.a.values_g, change.b.values_g, change.difference_g, change.percent)
            )
            row = [
                as_text(name),
                float(sites.lon[i]),
                float(sites.lat[i]),
                *_map(key),
                *map(_number, numbers),
            ]
            row += [Status(side.status[i]).word for side in (change.a, change.b)]
            if parts:
                row += [
                    "" if np.isnan(main[i]) else as_text(parts.names[int(main[i])]),
                    *map(_number, parts.values_g[:, i]),
                ]
            yield row
