"""One catalog's file to events, with a count of every row that is left out."""

import re
import unicodedata
from collections import Counter
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hazmap.arrays import Bools, Floats
from hazmap.config.catalogs import MAGNITUDE_RANGE, Catalog, Columns, MagnitudeColumn, Selection
from hazmap.errors import InputError, Problem, warn
from hazmap.files import read_text
from hazmap.seismicity.events import Events
from hazmap.seismicity.geojson import geojson_table
from hazmap.seismicity.headings import completed
from hazmap.seismicity.quakeml import quakeml_table
from hazmap.seismicity.times import read_times
from hazmap.spreadsheets import is_workbook
from hazmap.tables import LIMIT_MB, Table, parse_table, read_table

MAX_EVENTS = 5_000_000
_DEPTH_RANGE_KM = (-10.0, 800.0)
_OTHER_DEPTH_UNIT = re.compile(r"(?i)[(\[]\s*(m|met(er|re)s|ft|feet|mi|miles)\s*[)\]]|[_/ ](m|ft|mi)$")
_MAX_EVENT_TYPES = 50
_UNSTATED_TYPES = ("", "not reported", "null", "nan", "na", "n/a", "none", "-", "--")
_LONGEST_MAGNITUDE_TYPE = 16


@dataclass(frozen=True)
class Reading:
    name: str
    rows: int
    dropped: dict[str, int]  # by reason; a row counts under the first that applies
    columns: Columns  # those given, and those found
    blank_depths: int  # among the rows kept

    @property
    def kept(self) -> int:
        return self.rows - sum(self.dropped.values())


def read_catalog(catalog: Catalog, select: Selection, rank: int = 0) -> tuple[Events, Reading]:
    table, dropped = _table(catalog), Counter[str]()
    rows, columns = len(table), completed(catalog.columns, table)

    def survivors(reasons: dict[str, Bools]) -> Bools:
        keep = np.ones(len(table), dtype=bool)
        for reason, unwanted in reasons.items():
            dropped[reason] += int((keep & unwanted).sum())
            keep &= ~unwanted
        if not keep.any():
            counts = ", ".join(f"{count:,} {reason}" for reason, count in (+dropped).items())
            raise Problem(f"no row of {catalog.file} is left: {counts}")
        return keep

    unplaced = table.is_blank(columns.lon) & table.is_blank(columns.lat)
    table = table.where(
        survivors(_other_event_types(table, columns, catalog) | {"without an epicentre": unplaced})
    )
    depths_km = _depths_km(table, columns, catalog)
    events = Events(
        read_times(table, columns, catalog.date_order),
        *table.lon_lat(columns.lon, columns.lat),
        np.where(np.isnan(depths_km), select.blank_depth_km or 0.0, depths_km),
        *_magnitudes(table, columns.magnitude or []),
        np.full(len(table), rank),
        np.array(table.lines),
        np.array(table.text(columns.id) if columns.id else [""] * len(table), dtype=object),
    )
    year = events.year
    keep = survivors(
        {
            f"before {select.first_year}": year < select.first_year,
            f"after {select.last_year}": year > select.last_year,
            "without a magnitude": np.isnan(events.magnitude),
            f"below M {select.min_magnitude:g}": events.magnitude < select.min_magnitude,
        }
    )
    no_depth = keep & np.isnan(depths_km)
    if select.blank_depth_km is None and no_depth.any():
        remedy = "Give the recipe" if columns.depth_km else "Name a column as depth_km, or give the recipe"
        raise table.error(int(no_depth.argmax()), f"no depth. {remedy} a select.blank_depth_km")
    return events[keep], Reading(catalog.name, rows, dict(+dropped), columns, int(no_depth.sum()))


def _table(catalog: Catalog) -> Table:
    """The format is told from the content: services give their files any name."""
    path, required = catalog.file, [catalog.columns.lon, catalog.columns.lat]
    if is_workbook(path):
        return read_table(path, required, max_rows=MAX_EVENTS)
    text = read_text(path, LIMIT_MB)
    if re.match(r"\s*<[?!\w]", text):
        return quakeml_table(path, text, MAX_EVENTS)
    if re.match(r'\s*(\{\s*"|\[\s*\{)', text):
        return geojson_table(path, text, MAX_EVENTS)
    return parse_table(path, text, required, max_rows=MAX_EVENTS)


def _depths_km(table: Table, columns: Columns, catalog: Catalog) -> Floats:
    """NaN where unknown."""
    if (column := columns.depth_km) is None:
        alike = [heading for heading in table.headings if re.match(r"(?i)dep|prof|tiefe|z$", heading)]
        if alike and "depth_km" not in catalog.columns.model_fields_set:
            raise Problem(f"'{alike[0]}' may hold depths: name it as depth_km", "columns")
        return np.full(len(table), np.nan)
    if _OTHER_DEPTH_UNIT.search(heading := table.heading(column)):
        raise InputError(
            f"{table.path}:{table.header_line}: depths must be in km, but are headed '{heading}'"
        )
    depths_km = table.numbers(column, blank=np.nan)
    depths_km[depths_km == catalog.unknown_depth] = np.nan
    low, high = _DEPTH_RANGE_KM
    reason = f"is outside {low:g} to {high:g} km. Depths are positive downwards"
    table.refuse((depths_km < low) | (depths_km > high), column, reason)
    return depths_km


def _magnitudes(table: Table, choices: list[MagnitudeColumn]) -> tuple[Floats, NDArray[np.str_]]:
    """Each row's magnitude and its type, from the first of `choices` that is not blank there."""
    magnitudes, types = np.full(len(table), np.nan), np.full(len(table), "")
    for choice in choices:
        wanted = np.isnan(magnitudes)
        magnitudes = np.where(wanted, table.numbers(choice.column, *MAGNITUDE_RANGE, np.nan), magnitudes)
        named = table.text(choice.type_column) if choice.type_column else [choice.type or ""]
        types = np.where(wanted, [name[:_LONGEST_MAGNITUDE_TYPE] for name in named], types)
    return magnitudes, types


def _other_event_types(table: Table, columns: Columns, catalog: Catalog) -> dict[str, Bools]:
    """The rows of each type that is not an earthquake. The summary names them, so a misspelling shows."""
    if columns.event_type is None:
        return {}
    cells = table.text(columns.event_type)
    plain = {cell: _plain(cell) for cell in set(cells)}
    others = sorted(set(plain.values()) - {*_UNSTATED_TYPES, *map(_plain, catalog.earthquake_types)})
    remedy = "If it holds no types of event, give the catalog `columns: {event_type: null}`"
    if len(others) > _MAX_EVENT_TYPES:
        raise Problem(f"'{columns.event_type}' has {len(others):,} different values. {remedy}", "columns")
    types = np.array([plain[cell] for cell in cells], dtype=object)
    reasons = {f"of type '{name}'": types == name for name in others}
    if sum(rows.sum() for rows in reasons.values()) > len(table) / 2:
        warn(
            f"{table.path}:{table.header_line}: by its column '{columns.event_type}', most rows are not "
            f"earthquakes. {remedy}. Otherwise check its earthquake_types."
        )
    return reasons


def _plain(event_type: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", event_type).replace("_", " ").split()).strip(".").lower()
