"""A GeoJSON collection of points, as a table of its properties."""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from hazmap.errors import InputError
from hazmap.seismicity.events import iso_times
from hazmap.tables import Table, refuse_oversize

_FEATURES = re.compile(r'"features"\s*:\s*\[\s*')
_SEPARATOR = re.compile(r"\s*(,\s*)?")
_COMCAT_KEYS = ("time", "mag", "magType", "type")
_PLACE_KEYS = ("lon", "lat", "long", "lng", "longitude", "latitude")
_MOST_MILLISECONDS = 2.5e14  # from 1970 to about the year 9999


def geojson_table(path: Path, text: str, max_rows: int) -> Table:
    columns: dict[str, list[str]] = {}
    lines: list[int] = []
    for line, feature in _features(path, text):
        row = _row(feature, f"{path}:{line}")
        refuse_oversize(path, len(lines) + 1, len(columns.keys() | row.keys()), max_rows)
        for key in row:
            if key not in columns:
                columns[key] = [""] * len(lines)
        for key, column in columns.items():
            column.append("" if row.get(key) is None else str(row[key]).strip())
        lines.append(line)
    if not lines:
        raise InputError(f"{path}:1: holds no features")
    return Table(path, lines[0], list(columns), list(columns.values()), lines, {})


def _features(path: Path, text: str) -> Iterator[tuple[int, Any]]:
    """One at a time, which gives each its line and keeps a large file's objects out of memory."""
    if (start := _FEATURES.search(text)) is None:
        raise InputError(f"{path}:1: this JSON is not a GeoJSON FeatureCollection")
    decoder, at, counted_to, line = json.JSONDecoder(), start.end(), 0, 1
    while not text.startswith("]", at):
        line, counted_to = line + text.count("\n", counted_to, at), at
        try:
            feature, at = decoder.raw_decode(text, at)
        except json.JSONDecodeError as error:
            raise InputError(f"{path}:{error.lineno}: not valid JSON, or cut short: {error.msg}") from None
        except (RecursionError, ValueError):
            raise InputError(
                f"{path}:{line}: a feature is nested too deeply, or holds a huge number"
            ) from None
        yield line, feature
        at = separator.end() if (separator := _SEPARATOR.match(text, at)) else at
    if _FEATURES.search(text, at):
        raise InputError(f"{path}:{line}: a second collection follows. List each as a catalog of its own")


def _row(feature: Any, place: str) -> dict[str, Any]:
    try:
        properties, geometry = dict(feature["properties"] or {}), feature["geometry"]
        if geometry and geometry["type"] != "Point":
            raise TypeError
        lon, lat, third = [*(geometry["coordinates"] if geometry else ()), None, None, None][:3]
    except (KeyError, TypeError, ValueError):
        raise InputError(f"{place}: an earthquake must be a feature with properties and a Point") from None
    time = properties.get("time")
    if "magType" in properties and not isinstance(time, str):
        # ComCat counts milliseconds from 1970, and its third coordinate is a depth in km, not a height in m.
        properties = {key: properties.get(key) for key in _COMCAT_KEYS} | {"depth": third}
        if isinstance(time, int | float) and abs(time) < _MOST_MILLISECONDS:
            properties["time"] = iso_times(np.array([time / 1000]))[0]
    row = {key: value for key, value in properties.items() if key.lower() not in _PLACE_KEYS}
    has_id = any(key.lower() == "id" for key in row)
    return row | {"lon": lon, "lat": lat} | ({} if has_id else {"id": feature.get("id")})
