"""A table's dates and times, to seconds since 1970 in UTC on the Gregorian calendar."""

import re

import numpy as np

from hazmap.arrays import Floats
from hazmap.config.recipe import TIME_PARTS, Columns, DateOrder
from hazmap.seismicity.events import SECONDS_PER_DAY
from hazmap.tables import Table

_STAMP = re.compile(
    r"(?P<first>\d{1,4})[-/.](?P<middle>\d\d?)[-/.](?P<last>\d{1,4})"
    r"(?:(?:T|,?\s+)(?P<hour>\d\d?):(?P<minute>\d\d?)(?::(?P<second>\d\d?(?:[.,]\d*)?))?\s*(?P<half>[AP]M)?)?"
    r"\s*(?:Z|UTC|GMT|(?P<sign>[-+])(?P<zone_hours>[01]\d):?(?P<zone_minutes>[0-5]\d)?)?",
    re.IGNORECASE,
)
# Old catalogs write 0 for a month or day that is not known, and rounding gives hour 24 and second 60.
_RANGES = np.array([(-9999, 9999), (0, 12), (0, 31), (0, 24), (0, 60), (0, 61)])


def read_times(table: Table, columns: Columns, date_order: DateOrder | None) -> Floats:
    if columns.year is None:
        return _from_text(table, [name for name in (columns.date, columns.time) if name], date_order)
    parts = np.zeros((len(table), len(TIME_PARTS)))
    for index, part in enumerate(columns.given(*TIME_PARTS)):
        parts[:, index] = table.numbers(getattr(columns, part), blank=None if part == "year" else 0.0)
    return _seconds(table, parts)


def _from_text(table: Table, headings: list[str], date_order: DateOrder | None) -> Floats:
    stamps = [" ".join(cells).strip() for cells in zip(*map(table.text, headings), strict=True)]
    parsed = []
    for row, stamp in enumerate(stamps):
        try:
            parsed.append(_parse(stamp, date_order))
        except ValueError as error:
            raise table.error(row, f"{' and '.join(headings)} '{stamp}' {error}") from None
    values = np.array(parsed)
    return _seconds(table, values[:, :-1]) - values[:, -1]


def _parse(stamp: str, date_order: DateOrder | None) -> tuple[float, ...]:
    """The six parts of a time, then the seconds by which its zone is ahead of UTC."""
    match = _STAMP.fullmatch(stamp)
    if match is None:
        raise ValueError("is not a time such as 1964-03-28 03:36:16")
    year, month, day = match.group("first", "middle", "last")
    if len(year) < 3:
        if len(day) < 4:
            raise ValueError("needs a year of four digits")
        if date_order is None:
            raise ValueError("is ambiguous. Give the catalog a date_order: month-day-year or day-month-year")
        year, month, day = (day, year, month) if date_order == "month-day-year" else (day, month, year)
    hour, minute = int(match["hour"] or 0), int(match["minute"] or 0)
    if match["half"]:
        hour = hour % 12 + 12 * (match["half"].upper() == "PM")
    second = float((match["second"] or "0").replace(",", "."))
    zone_s = 3600 * int(match["zone_hours"] or 0) + 60 * int(match["zone_minutes"] or 0)
    return int(year), int(month), int(day), hour, minute, second, -zone_s if match["sign"] == "-" else zone_s


def _seconds(table: Table, parts: Floats) -> Floats:
    wrong = (parts < _RANGES[:, 0]) | (parts > _RANGES[:, 1])
    wrong[:, :-1] |= parts[:, :-1] % 1 != 0
    if wrong.any():
        row, part = np.argwhere(wrong)[0]
        raise table.error(row, f"there is no {TIME_PARTS[part]} {parts[row, part]:g}")
    year, month, day = parts[:, :3].astype(np.int64).T
    months = (12 * (year - 1970) + np.maximum(month, 1) - 1).astype("datetime64[M]")
    days = months.astype("datetime64[D]") + (np.maximum(day, 1) - 1).astype("timedelta64[D]")
    if (overflows := days.astype("datetime64[M]") != months).any():
        row = overflows.argmax()
        raise table.error(row, f"there is no day {day[row]} in {months[row]}")
    return days.astype(np.int64) * SECONDS_PER_DAY + parts[:, 3:] @ [3600.0, 60.0, 1.0]
