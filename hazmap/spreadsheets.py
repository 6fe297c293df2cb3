"""The sheets of .xlsx and .ods workbooks, as the text of CSV files."""

import csv
import datetime
import io
import re
import zipfile
import zlib
from collections.abc import Iterable
from pathlib import Path

from hazmap.errors import InputError, warn

MAX_SHEET_CELLS = 50_000_000
_ZIP, _OLD_EXCEL = b"PK\3\4", b"\xd0\xcf\x11\xe0"
_EXCEL_CELL = re.compile(rb"<(?:\w+:)?c\s[^>]*?\br=[\"']([A-Za-z]+)(\d+)")
_ODS_TAG = re.compile(rb"<table:(table|table-row|table-cell|covered-table-cell)(\s[^>]*)?/?>")
_ODS_REPEATS = re.compile(rb"-repeated=[\"'](\d{1,18})")
_FORMULA_ERROR = re.compile(rb'\st="e"|calcext:value-type="error"')


def is_workbook(path: Path) -> bool:
    """By content, since files get renamed. A pipe is never one: looking would use up its start."""
    try:
        if not path.is_file():
            return False
        with path.open("rb") as file:
            return file.read(4) in (_ZIP, _OLD_EXCEL)
    except OSError:
        return False


def read_sheets(path: Path, limit_mb: int) -> dict[str, str]:
    """Each visible sheet's text by its name. Line n is the sheet's row n."""
    import python_calamine as calamine  # most jobs never need it

    try:
        _inspect(path, limit_mb)
        with path.open("rb") as file:
            book = calamine.CalamineWorkbook.from_filelike(file)
        return {
            sheet.name: _as_csv(book.get_sheet_by_name(sheet.name).to_python(skip_empty_area=False))
            for sheet in book.sheets_metadata
            if sheet.visible == calamine.SheetVisibleEnum.Visible
            and sheet.typ == calamine.SheetTypeEnum.WorkSheet
        }
    except (zipfile.BadZipFile, zlib.error, calamine.CalamineError, RuntimeError, EOFError, OSError):
        raise InputError(
            f"{path}: not a sound .xlsx or .ods workbook. If it is an archive, unpack it. "
            "If it is an .xls file or has a password, save it as plain .xlsx"
        ) from None


def _inspect(path: Path, limit_mb: int) -> None:
    """The library holds every cell from A1 to the last, so a tiny file could fill the memory."""
    with zipfile.ZipFile(path) as archive:
        if sum(part.file_size for part in archive.infolist()) > limit_mb * 10**6:
            raise InputError(f"{path}: unpacks to more than the limit of {limit_mb} MB")
        for part in archive.infolist():
            content = archive.read(part)
            if not content[:100].lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"<"):
                continue
            if b"<!ENTITY" in content:
                raise InputError(f"{path}: declares XML entities, which hazmap never expands")
            rows, columns = (_ods_extent if part.filename == "content.xml" else _excel_extent)(content)
            if rows * columns > MAX_SHEET_CELLS:
                raise InputError(
                    f"{path}: a sheet spans {rows:,} rows and {columns:,} columns, above the limit of "
                    f"{MAX_SHEET_CELLS:,} cells. Delete any stray cells far from the table"
                )
            if _FORMULA_ERROR.search(content):
                warn(f"{path}: some formulas give errors, such as #DIV/0!. Their cells are read as blank.")


def _excel_extent(content: bytes) -> tuple[int, int]:
    rows, names = 0, set()
    for match in _EXCEL_CELL.finditer(content):
        names.add(match[1][:8].upper())
        rows = max(rows, int(match[2][:18]))
    numbers = (sum((letter - 64) * 26**power for power, letter in enumerate(name[::-1])) for name in names)
    return rows, max(numbers, default=0)


def _ods_extent(content: bytes) -> tuple[int, int]:
    rows = columns = row = column = 0
    for match in _ODS_TAG.finditer(content):
        attributes = match[2] or b""
        count = int(repeats[1]) if (repeats := _ODS_REPEATS.search(attributes)) else 1
        if match[1] == b"table":
            row = 0
        elif match[1] == b"table-row":
            row, column = row + count, 0
        else:
            column += count
            if b"value" in attributes:
                rows, columns = max(rows, row), max(columns, column)
    return rows, columns


def _as_csv(rows: Iterable[Iterable[object]]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    for row in rows:
        cells = [_cell_text(cell) for cell in row]
        while cells and not cells[-1]:
            cells.pop()
        writer.writerow(cells)
    return text.getvalue()


def _cell_text(cell: object) -> str:
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")  # a site named 1964 is not 1964.0
    if isinstance(cell, datetime.date | datetime.time):
        return cell.isoformat()
    return " ".join(str(cell).splitlines())
