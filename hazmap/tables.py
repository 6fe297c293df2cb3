"""The one reader of users' tables, and the one writer of CSV files."""

import csv
import io
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from hazmap.arrays import Bools, Floats
from hazmap.errors import InputError
from hazmap.files import atomically, read_text

LIMIT_MB = 500
_DELIMITERS = (",", ";", "\t", "|", " ")
_LINES_ABOVE_HEADER = 200
_BLANKS = frozenset({"", "nan", "na", "n/a", "#n/a", "null", "none", "-", "."})
_NUMBER = re.compile(r"(?i)[-+\N{MINUS SIGN}]?[\d.,]+(e[-+]?\d+)?|nan")
_ALIASES = {
    "lon": ("longitude", "long", "lng"),
    "lat": ("latitude",),
    "name": ("site", "sitename", "town", "station"),
}


def _plain(heading: str) -> str:
    """A heading without case, punctuation or a trailing unit in brackets."""
    return re.sub(r"[\W_]+", "", re.sub(r"(?<=.)[(\[].*[)\]]\s*$", "", heading)).lower()


def _spellings(column: str) -> set[str]:
    return {_plain(column), *_ALIASES.get(column, ())}


@dataclass(frozen=True)
class Table:
    """A table's cells as text, with the line of the file on which each row starts."""

    path: Path
    header_line: int
    headings: list[str]
    columns: list[list[str]]
    lines: Sequence[int]
    notes: dict[str, str]  # from the `# key: value` lines above the header

    def __len__(self) -> int:
        return len(self.lines)

    @property
    def rows(self) -> list[list[str]]:
        return [list(row) for row in zip(*self.columns, strict=True)]

    def error(self, row: int, message: str) -> InputError:
        return InputError(f"{self.path}:{self.lines[row]}: {message}")

    def refuse(self, wrong: Bools, column: str, reason: str) -> None:
        """Raise an error about the first row that `wrong` marks, if there is one."""
        if wrong.any():
            row = int(wrong.argmax())
            raise self.error(row, f"{column} '{self.text(column)[row]}' {reason}")

    def has(self, column: str) -> bool:
        return self._index(column) is not None

    def other_headings(self, *columns: str) -> list[str]:
        known = set().union(*map(_spellings, columns))
        return [heading for heading in self.headings if heading and _plain(heading) not in known]

    def text(self, column: str) -> list[str]:
        index = self._index(column)
        if index is None:
            raise InputError(
                f"{self.path}:{self.header_line}: no column '{column}' among: {', '.join(self.headings)}"
            )
        return list(self.columns[index])

    def numbers(
        self, column: str, low: float = -np.inf, high: float = np.inf, blank: float | None = None
    ) -> Floats:
        """A column of finite numbers from `low` to `high`. Blank cells give `blank`, or an error."""
        cells = self.text(column)
        try:
            values = np.array(cells, dtype=float)
        except ValueError:
            self._refuse_mixed_marks(cells, column)
            values = np.array([self._number(cell, row, column) for row, cell in enumerate(cells)])
        missing = np.isnan(values)
        if blank is None and missing.any():
            raise self.error(int(missing.argmax()), f"{column} is blank")
        self.refuse(np.isinf(values), column, "is not a finite number")
        self.refuse((values < low) | (values > high), column, f"is outside {low:g} to {high:g}")
        return values if blank is None else np.where(missing, blank, values)

    def lon_lat(self, lon: str = "lon", lat: str = "lat") -> tuple[Floats, Floats]:
        for column, way in ((lon, "w|west"), (lat, "s|south")):
            index = self._index(column)
            if index is not None and re.search(rf"(?<![a-z])(deg)?({way})\b", self.headings[index].lower()):
                raise InputError(
                    f"{self.path}:{self.header_line}: the heading '{self.headings[index]}' leaves the sign "
                    f"in doubt. Make west and south negative, and call the column {column}"
                )
        latitudes = self.numbers(lat, -360, 360)
        self.refuse(np.abs(latitudes) > 90, lat, "is outside -90 to 90. Are longitude and latitude swapped?")
        return self.numbers(lon, -360, 360), latitudes

    def _refuse_mixed_marks(self, cells: list[str], column: str) -> None:
        """Beside decimal points, the comma of 1,200 could as well set off thousands."""
        if any(re.search(r"\.\d", cell) for cell in cells):
            grouped = np.array([bool(re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", cell)) for cell in cells])
            self.refuse(
                grouped, column, "has a comma where others have a decimal point. Write it with a point"
            )

    def _number(self, cell: str, row: int, column: str) -> float:
        if cell.lower() in _BLANKS:
            return np.nan
        try:
            return float(cell.replace("\N{MINUS SIGN}", "-").replace(",", "."))
        except ValueError:
            raise self.error(row, f"{column} '{cell}' is not a number") from None

    def _index(self, column: str) -> int | None:
        found = [i for i, heading in enumerate(self.headings) if _plain(heading) in _spellings(column)]
        if len(found) > 1:
            found = [i for i in found if self.headings[i].lower() == column.lower()] or found
        if len(found) > 1:
            names = " and ".join(f"'{self.headings[i]}'" for i in found)
            raise InputError(f"{self.path}:{self.header_line}: columns {names} both give {column}")
        return found[0] if found else None


def read_table(path: Path, required: Sequence[str], unnamed: Sequence[str] = ()) -> Table:
    """Read delimited text. The header is the first line that names all the `required` columns.

    With no such line, `unnamed` are the headings of rows that hold just that many numbers.
    """
    lines = read_text(path, LIMIT_MB).split("\n")
    start, delimiter, headings = _find_header(path, lines, required, unnamed)
    body = "\n".join(lines[start + 1 :])
    notes = dict(re.findall(r"(?m)^# (\w+): (.*)", "\n".join(lines[: max(start, 0)])))
    if columns := _bare_numbers(body, delimiter, len(headings)):
        return Table(path, start + 1, headings, columns, range(start + 2, start + 2 + len(columns[0])), notes)
    if delimiter == " ":
        body = re.sub(r"(?m)^ +| +$", "", body.replace("\t", " "))
    reader = csv.reader(io.StringIO(body), delimiter=delimiter, skipinitialspace=True)
    rows, numbers, width, line = [], [], len(headings), start + 2
    try:
        for row in reader:
            if reader.line_num + start + 1 > line and body.count('"') % 2:
                raise InputError(f"{path}:{line}: a quotation mark is opened and never closed")
            comment = row and row[0].startswith("#") and len(row) < width
            if "".join(row).strip() and not comment and row != headings:
                if len(row) != width:
                    row = _fit(row, width, delimiter, f"{path}:{line}")
                rows.append(row)
                numbers.append(line)
            line = reader.line_num + start + 2
    except csv.Error as error:
        raise InputError(f"{path}:{line}: {error}") from None
    if not rows:
        raise InputError(f"{path}:{start + 1}: no rows below the header")
    columns = [[cell.strip() for cell in column] for column in zip(*rows, strict=True)]
    return Table(path, start + 1, headings, columns, numbers, notes)


def _bare_numbers(body: str, delimiter: str, width: int) -> list[list[str]] | None:
    """The columns of a body with nothing but numbers in full rows, such as a rate grid: four times faster."""
    body = body.rstrip("\n")
    skeleton = (delimiter * (width - 1) + "\n") * (body.count("\n") + 1)
    if body.encode(errors="replace").translate(None, b"0123456789+-.eE") != skeleton[:-1].encode():
        return None
    cells = body.replace("\n", delimiter).split(delimiter)
    return [cells[column::width] for column in range(width)] if all(cells) else None


def _fit(row: list[str], width: int, delimiter: str, place: str) -> list[str]:
    if len(row) < width and delimiter == " ":
        raise InputError(f"{place}: {len(row)} values under {width} headings")
    if "".join(row[width:]).strip():
        raise InputError(
            f"{place}: {len(row)} values under {width} headings. "
            f"A value that holds the separator {delimiter!r} needs quotation marks."
        )
    return (row + [""] * width)[:width]


def _find_header(
    path: Path, lines: list[str], required: Sequence[str], unnamed: Sequence[str]
) -> tuple[int, str, list[str]]:
    def candidates() -> Iterable[tuple[int, str, list[str]]]:
        top = list(enumerate(lines[:_LINES_ABOVE_HEADER]))
        # Comments and titles can mention the columns, so the least likely readings come last.
        for delimiters in (_DELIMITERS[:-1], _DELIMITERS[-1:]):
            for commented in (False, True):
                for number, line in top:
                    if line.lstrip().startswith("#") == commented:
                        for delimiter in delimiters:
                            yield number, delimiter, _headings(line, delimiter)

    for number, delimiter, headings in candidates():
        present = {_plain(heading) for heading in headings}
        if all(present & _spellings(column) for column in required):
            return number, delimiter, headings
    for number, line in enumerate(lines[:_LINES_ABOVE_HEADER] if unnamed else ()):
        for delimiter in _DELIMITERS:
            cells = _headings(line, delimiter)
            if len(cells) == len(unnamed) and all(map(_NUMBER.fullmatch, cells)) and "#" not in line:
                return number - 1, delimiter, list(unnamed)
    number, first = next(((i, line) for i, line in enumerate(lines) if line.strip()), (0, ""))
    raise InputError(
        f"{path}:{number + 1}: no header row names the columns {' and '.join(required)}. "
        + (f"The file starts: {first[:80]}" if first else "The file is empty.")
    )


def _headings(line: str, delimiter: str) -> list[str]:
    line = line[:100_000].lstrip("# ")
    if delimiter == " ":
        return line.split()
    return [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])]


def as_text(cell: str) -> str:
    """A name as a spreadsheet must get it, so that it never runs as a formula."""
    return f"'{cell}" if cell.startswith(("=", "+", "-", "@", "\t", "\r")) else cell


def write_table(
    path: Path,
    headings: Sequence[str],
    rows: Iterable[Sequence[object]],
    notes: Mapping[str, object] | None = None,
) -> None:
    """Write a CSV file atomically. `notes` become comment lines above the header."""
    with atomically(path) as draft, draft.open("w", encoding="utf-8", newline="") as file:
        file.writelines(f"# {key}: {' '.join(str(value).split())}\n" for key, value in (notes or {}).items())
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(headings)
        writer.writerows(rows)
