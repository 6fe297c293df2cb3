"""One catalog's table to events, with a count of every row that is left out."""

import unicodedata
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hazmap.arrays import Bools, Floats
from hazmap.config.recipe import MAGNITUDE_RANGE, Catalog, MagnitudeColumn, Selection
from hazmap.errors import Problem
from hazmap.seismicity.events import Events
from hazmap.seismicity.times import read_times
from hazmap.tables import Table, read_table

_DEPTH_RANGE_KM = (-10.0, 800.0)
_MAX_EVENT_TYPES = 50


@dataclass(frozen=True)
class Reading:
    name: str
    rows: int
    dropped: dict[str, int]  # by reason; a row counts under the first that applies

    @property
    def kept(self) -> int:
        return self.rows - sum(self.dropped.values())


def read_catalog(catalog: Catalog, select: Selection, rank: int = 0) -> tuple[Events, Reading]:
    columns = catalog.columns
    table = read_table(catalog.file, [columns.lon, columns.lat])
    events = Events(
        read_times(table, columns, catalog.date_order),
        *table.lon_lat(columns.lon, columns.lat),
        _depths_km(table, catalog, select),
        *_magnitudes(table, columns.magnitude),
        np.full(len(table), rank),
    )
    year = events.year
    reasons = {
        **_other_event_types(table, catalog),
        f"outside {select.first_year} to {select.last_year}": (
            (year < select.first_year) | (year > select.last_year)
        ),
        "without a magnitude": np.isnan(events.magnitude),
        f"below M {select.min_magnitude:g}": events.magnitude < select.min_magnitude,
    }
    keep, dropped = np.ones(len(table), dtype=bool), {}
    for reason, unwanted in reasons.items():
        if count := int((keep & unwanted).sum()):
            dropped[reason] = count
        keep &= ~unwanted
    if (no_depth := keep & np.isnan(events.depth_km)).any():
        raise table.error(int(no_depth.argmax()), "no depth. Give the recipe a select.blank_depth_km")
    if not keep.any():
        counts = ", ".join(f"{count:,} {reason}" for reason, count in dropped.items())
        raise Problem(f"no row of {catalog.file} is left: {counts}")
    return events[keep], Reading(catalog.name, len(table), dropped)


def _depths_km(table: Table, catalog: Catalog, select: Selection) -> Floats:
    blank_km = np.nan if select.blank_depth_km is None else select.blank_depth_km
    if (column := catalog.columns.depth_km) is None:
        if table.has("depth"):
            raise Problem("the table has a depth column: name it as depth_km", "columns")
        return np.full(len(table), blank_km)
    depths_km = table.numbers(column, blank=np.nan)
    depths_km[depths_km == catalog.unknown_depth] = np.nan
    low, high = _DEPTH_RANGE_KM
    reason = f"is outside {low:g} to {high:g} km. Depths are positive downwards"
    table.refuse((depths_km < low) | (depths_km > high), column, reason)
    return np.where(np.isnan(depths_km), blank_km, depths_km)


def _magnitudes(table: Table, choices: list[MagnitudeColumn]) -> tuple[Floats, NDArray[np.str_]]:
    """Each row's magnitude and its type, from the first of `choices` that is not blank there."""
    magnitudes, types = np.full(len(table), np.nan), np.full(len(table), "")
    for choice in choices:
        wanted = np.isnan(magnitudes)
        magnitudes = np.where(wanted, table.numbers(choice.column, *MAGNITUDE_RANGE, np.nan), magnitudes)
        types = np.where(
            wanted, table.text(choice.type_column) if choice.type_column else choice.type or "", types
        )
    return magnitudes, types


def _other_event_types(table: Table, catalog: Catalog) -> dict[str, Bools]:
    """The rows of each type that is not an earthquake. The summary names them, so a misspelling shows."""
    if catalog.columns.event_type is None:
        return {}
    types = np.array([_plain(cell) for cell in table.text(catalog.columns.event_type)])
    others = sorted(set(types.tolist()) - {"", *map(_plain, catalog.earthquake_types)})
    if len(others) > _MAX_EVENT_TYPES:
        raise Problem(
            f"holds {len(others):,} different values, so not types of event", "columns", "event_type"
        )
    return {f"of type '{name}'": types == name for name in others}


def _plain(event_type: str) -> str:
    return unicodedata.normalize("NFKC", event_type).strip(" .").lower()
