"""The tables that account for a recipe's rows, clusters and fits."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from hazmap import geo
from hazmap.seismicity.events import iso_times
from hazmap.seismicity.fits import QUOTED_MAGNITUDE
from hazmap.seismicity.study import Study
from hazmap.tables import as_text, write_table

_ROWS_AT_ONCE = 50_000
_EVENT_HEADINGS = (
    *("time", "lon", "lat", "depth_km", "magnitude", "magnitude_type"),
    *("cluster", "role", "complete", "catalog", "line", "id"),
)


def write_events(path: Path, study: Study, mainshocks_only: bool) -> None:
    names = [as_text(catalog.name) for catalog in study.recipe.catalogs]
    numbers, roles = study.clusters.numbers, study.clusters.roles
    positions = np.flatnonzero(study.clusters.is_mainshock | (not mainshocks_only))

    def rows() -> Iterator[tuple[object, ...]]:
        for start in range(0, len(positions), _ROWS_AT_ONCE):
            events = study.events[block := positions[start : start + _ROWS_AT_ONCE]]
            values = geo.wrap(events.lon), events.lat, events.depth_km, events.magnitude
            yield from zip(
                iso_times(events.time_s),
                *(column.round(7).tolist() for column in values),
                map(as_text, events.magnitude_type.tolist()),
                numbers[block].tolist(),
                [roles[position] for position in block.tolist()],
                np.where(study.complete[block], "yes", "no").tolist(),
                [names[rank] for rank in events.rank.tolist()],
                events.line.tolist(),
                map(as_text, events.identifier),
                strict=True,
            )

    write_table(path, _EVENT_HEADINGS, rows())


def write_counts(path: Path, study: Study) -> None:
    rows: list[tuple[str, str, str, int, int]] = []
    for reading in study.readings:
        kept = reading.rows
        for reason, count in {"rows read": 0, **reading.dropped}.items():
            kept -= count
            rows.append(("catalog", as_text(reading.name), reason, count, kept))
    rows.append(("all", "", "catalogs joined", 0, sum(reading.kept for reading in study.readings)))
    rows += [("all", "", *step) for step in study.steps]
    for grid in study.grids:
        used, skipped = grid.fit.counts.total, grid.events_skipped
        elsewhere = study.steps[-1].kept - used - skipped
        rows.append(("grid", grid.layer.name, "at other depths", elsewhere, used + skipped))
        rows += [("grid", grid.layer.name, "in skipped areas", skipped, used)] if grid.layer.skip else []
    write_table(path, ["stage", "name", "reason", "dropped", "kept"], rows)


def write_fits(path: Path, study: Study) -> None:
    rate = f"rate_m{QUOTED_MAGNITUDE}_per_year"
    headings = ["name", "kind", "events", "b", "a_cumulative", rate, "b_estimate", "b_sigma"]
    rows = []
    for fit in study.fits:
        values = fit.b, fit.a_cumulative, fit.rate_per_year, *(fit.estimate or (None, None))
        cells = ["" if value is None else f"{value:.6g}" for value in values]
        rows.append([as_text(fit.name), fit.kind, fit.counts.total, *cells])
    write_table(path, headings, rows)
