"""A table's dates and times, to seconds since 1970 in UTC on the Gregorian calendar."""

import re

import numpy as np

from hazmap.arrays import Floats
from hazmap.config.catalogs import TIME_PARTS, Columns, DateOrder
from hazmap.seismicity.events import SECONDS_PER_DAY
from hazmap.tables import Table

_MONTHS = "january february march april may june july august september october november december".split()  # noqa: SIM905
_CLOCK = (
    r"(?:(?:T|,?\s+)(?:(?P<hour>\d\d?):(?P<minute>\d\d?)(?::(?P<second>\d\d?(?:[.,]\d*)?))?"
    r"|(?P<packed>\d{6}(?:\.\d*)?))\s*(?P<half>[AP]\.?M\.?)?"
    r"\s*(?:Z|UTC|GMT)?(?:(?P<sign>[-+])(?P<zone_hours>[01]\d):?(?P<zone_minutes>[0-5]\d)?)?|\s*(?:Z|UTC|GMT))?"
)
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,?\s+)?"
_NAME, _DAY, _GAP = r"(?P<month>[a-z]{3,9})\.?", r"(?P<day>\d\d?)(?:st|nd|rd|th)?", r"(?:[-/]|[,.]?\s+)"
_STAMPS = [
    re.compile(date + _CLOCK, re.IGNORECASE)
    for date in (
        r"(?P<year>\d{3,4})[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?)",
        r"(?P<first>\d\d?)[-/.](?P<middle>\d\d?)[-/.](?P<year>\d{1,4})",
        rf"{_WEEKDAY}{_DAY}{_GAP}{_NAME}{_GAP}(?P<year>\d{{1,4}})",
        rf"{_WEEKDAY}{_NAME}{_GAP}{_DAY}{_GAP}(?P<year>\d{{1,4}})",
        rf"(?P<year>\d{{4}}){_GAP}{_NAME}{_GAP}{_DAY}",
        r"(?P<year>[12]\d{3})(?P<month>[01]\d)(?P<day>[0-3]\d)",
    )
]
_YEAR_LAST = re.compile(r"(\d\d?)[-/.](\d\d?)[-/.]\d{4}")
_WHOLE_DATE = re.compile(r"\d{4}-\d\d-\d\d")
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
    stamps = list(map(_joined, *map(table.text, headings)))
    date_order = date_order or _evident_order(table, stamps)
    parsed = []
    for row, stamp in enumerate(stamps):
        try:
            parsed.append(_parse(stamp, date_order))
        except ValueError as error:
            raise table.error(row, f"{' and '.join(headings)} '{stamp}' {error}") from None
    values = np.array(parsed)
    return _seconds(table, values[:, :-1]) - values[:, -1]


def _joined(date: str, time: str = "") -> str:
    """Spreadsheets add a midnight to dates, and some exports put a whole stamp in both columns."""
    if not time:
        return date
    if _WHOLE_DATE.match(time) and time[:10] == date[:10]:
        return time
    return f"{re.sub(r'[T ]0?0:00(:00)?$', '', date)} {time}"


def _evident_order(table: Table, stamps: list[str]) -> DateOrder | None:
    """A number above 12 can only be a day, and one file keeps one order."""
    shown: dict[DateOrder, int] = {}
    for row, match in enumerate(map(_YEAR_LAST.match, stamps)):
        if match and (int(match[1]) > 12) != (int(match[2]) > 12):
            shown.setdefault("day-month-year" if int(match[1]) > 12 else "month-day-year", row)
    if len(shown) > 1:
        first, second = sorted(shown.values())
        other = f"'{stamps[first]}' on line {table.lines[first]}"
        raise table.error(second, f"'{stamps[second]}' has day and month in another order than {other}")
    return next(iter(shown), None)


def _parse(stamp: str, date_order: DateOrder | None) -> tuple[float, ...]:
    """The six parts of a time, then the seconds by which its zone is ahead of UTC."""
    match = next(filter(None, (pattern.fullmatch(stamp) for pattern in _STAMPS)), None)
    if match is None:
        raise ValueError("is not a time such as 1964-03-28 03:36:16")
    if len(match["year"]) < (3 if match.re is _STAMPS[0] else 4):
        raise ValueError("needs a year of four digits")
    if match.re is not _STAMPS[1]:
        month, day = match.group("month", "day")
    elif date_order is None and int(match["first"]) != int(match["middle"]):
        raise ValueError("is ambiguous. Give the catalog a date_order: month-day-year or day-month-year")
    else:
        month, day = match.group("first", "middle")[:: 1 if date_order == "month-day-year" else -1]
    packed = match["packed"]
    clock = (packed[:2], packed[2:4], packed[4:]) if packed else match.group("hour", "minute", "second")
    hour, minute, second = int(clock[0] or 0), int(clock[1] or 0), float((clock[2] or "0").replace(",", "."))
    if match["half"]:
        hour = hour % 12 + 12 * (match["half"][0] in "pP")
    zone_s = 3600 * int(match["zone_hours"] or 0) + 60 * int(match["zone_minutes"] or 0)
    zone_s *= -1 if match["sign"] == "-" else 1
    return int(match["year"]), _month(month), int(day), hour, minute, second, zone_s


def _month(text: str) -> int:
    if text.isdigit():
        return int(text)
    for number, name in enumerate(_MONTHS, start=1):
        if name.startswith(text.lower()):
            return number
    raise ValueError("has a month that is neither a number nor an English name")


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
