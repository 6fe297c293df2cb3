"""Finding the columns that a recipe leaves out, by the headings that catalogs usually give them.

These cover ComCat, FDSN text, ISC-GEM and the OpenQuake toolkit.
"""

from typing import Any

from hazmap.config.catalogs import TIME_PARTS, Columns, MagnitudeColumn
from hazmap.errors import InputError
from hazmap.tables import Table

_USUAL = {
    "depth_km": ("depth", "depth_km", "focal_depth", "dep"),
    "event_type": ("event_type", "type", "etype"),
    "id": ("event_id", "id", "public_id", "evid"),
}
_TIMES = ("time_iso", "origin_time", "date_time", "time", "time_utc", "utc_time", "timestamp")
_SHORT_PARTS = ("yr", "mo", "dy", "hr", "min", "sec")
_MAGNITUDES, _MAGNITUDE_TYPES = ("mag", "magnitude"), ("mag_type", "magnitude_type")
_SCALES = ("Mw", "Ms", "mb", "ML", "Md")


def completed(columns: Columns, table: Table) -> Columns:
    """A key that is given but left empty stays unused."""
    found: dict[str, Any] = {
        key: _first(table, *headings)
        for key, headings in _USUAL.items()
        if key not in columns.model_fields_set
    }
    if not columns.given("date", "time", "year"):
        found |= _clock(table)
    type_column = _first(table, *_MAGNITUDE_TYPES)
    if columns.magnitude is None:
        found["magnitude"] = [_magnitude(table, type_column)]
    else:
        first, *rest = columns.magnitude
        if first.column.lower() in _MAGNITUDES and not first.given("type", "type_column"):
            found["magnitude"] = [first.model_copy(update={"type_column": type_column}), *rest]
    if found.get("event_type") in [choice.type_column for choice in columns.magnitude or ()]:
        found.pop("event_type", None)
    return columns.model_copy(update=found)


def _first(table: Table, *headings: str) -> str | None:
    return next((table.heading(heading) for heading in headings if table.has(heading)), None)


def _clock(table: Table) -> dict[str, str | None]:
    parts = {part: _first(table, part, short) for part, short in zip(TIME_PARTS, _SHORT_PARTS, strict=True)}
    count = [*parts.values(), None].index(None)
    text = {"date": _first(table, "date"), "time": _first(table, *_TIMES)}
    if count >= 5 or (count >= 3 and not any(text.values())):
        return dict(list(parts.items())[:count])
    # Dropping the time of day would leave merging and declustering with the wrong times.
    if not any(text.values()) or (not text["time"] and parts["hour"]):
        raise _not_found(table, "the time", "time, or date and time, or year, month and day")
    return text


def _magnitude(table: Table, type_column: str | None) -> MagnitudeColumn:
    """Which of several to prefer is the scientist's choice."""
    found = [name for name in (*_MAGNITUDES, *_SCALES) if table.has(name)]
    if len(found) != 1:
        raise _not_found(table, "which magnitude to use", "magnitude")
    if found[0] in _SCALES:
        return MagnitudeColumn(column=table.heading(found[0]), type=found[0])
    return MagnitudeColumn(column=table.heading(found[0]), type_column=type_column)


def _not_found(table: Table, what: str, keys: str) -> InputError:
    return InputError(
        f"{table.path}:{table.header_line}: the headings do not show {what}: {', '.join(table.headings)}. "
        f"Give the catalog `columns` with {keys}"
    )
