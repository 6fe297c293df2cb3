import zipfile

import openpyxl
import pytest

from hazmap.errors import InputError, InputWarning
from hazmap.tables import read_table

ROWS = [
    ["Towns"],
    [],
    ["Name", "Longitude", "Latitude"],
    [1964, -176.65, 52],
    [],
    ["Old, Harbor", "-153,3", 57.2],
]
ODS = (
    '{}<office:document-content xmlns:office="urn:oasis:names:tc:opendocument:xmlns:office:1.0" '
    'xmlns:table="urn:oasis:names:tc:opendocument:xmlns:table:1.0" '
    'xmlns:text="urn:oasis:names:tc:opendocument:xmlns:text:1.0"><office:body><office:spreadsheet>'
    '<table:table table:name="A">{}</table:table></office:spreadsheet></office:body>'
    "</office:document-content>"
)


def write_xlsx(path, *sheets):
    book = openpyxl.Workbook()
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    book.save(path)
    return book


def write_ods(path, rows, more="", doctype=""):
    def cell(value):
        kind = '"string"' if isinstance(value, str) else f'"float" office:value="{value}"'
        return f"<table:table-cell office:value-type={kind}><text:p>{value}</text:p></table:table-cell>"

    padding = '<table:table-cell table:number-columns-repeated="1000"/>'
    body = "".join(f"<table:table-row>{''.join(map(cell, row))}{padding}</table:table-row>" for row in rows)
    body += more or f'<table:table-row table:number-rows-repeated="1000000">{padding}</table:table-row>'
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr("content.xml", ODS.format(doctype, body))


@pytest.fixture
def path(tmp_path):
    return tmp_path / "book"


@pytest.mark.parametrize("write", [lambda path, rows: write_xlsx(path, [["Read me"]], rows), write_ods])
def test_a_workbook_reads_as_its_table_with_its_own_row_numbers(path, write):
    write(path, ROWS)
    table = read_table(path, ["lon", "lat"])
    assert (table.text("name"), table.lines) == (["1964", "Old, Harbor"], [4, 6])
    assert [values.tolist() for values in table.lon_lat()] == [[-176.65, -153.3], [52, 57.2]]


def test_a_second_sheet_of_the_same_kind_is_never_dropped_unseen(path):
    book = write_xlsx(path, ROWS, ROWS[:4])
    with pytest.raises(InputError, match="'Sheet1' and 'Sheet2' both have"):
        read_table(path, ["lon", "lat"])
    book["Sheet1"].sheet_state = "hidden"
    book.save(path)
    assert len(read_table(path, ["lon", "lat"])) == 1


def test_a_failed_formula_draws_a_warning(path):
    write_xlsx(path, [["lon", "lat", "vs30"], [1, 2, "#DIV/0!"]])
    with pytest.warns(InputWarning, match="formulas give errors"):
        read_table(path, ["lon", "lat"])


def test_a_small_file_that_would_fill_the_memory_is_refused(path, monkeypatch):
    book = write_xlsx(path, ROWS)
    book["Sheet1"]["XFD1048576"] = 1
    book.save(path)
    with pytest.raises(InputError, match="1,048,576 rows and 16,384 columns"):
        read_table(path, ["lon", "lat"])
    cells = (
        '<table:table-cell table:number-columns-repeated="9000" office:value-type="float" office:value="1"/>'
    )
    write_ods(path, ROWS, f'<table:table-row table:number-rows-repeated="900000">{cells}</table:table-row>')
    with pytest.raises(InputError, match="900,006 rows and 9,000 columns"):
        read_table(path, ["lon", "lat"])
    monkeypatch.setattr("hazmap.tables.LIMIT_MB", 1)
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("content.xml", " " * 2_000_000)
    with pytest.raises(InputError, match="unpacks to more than the limit of 1 MB"):
        read_table(path, ["lon", "lat"])


def test_entities_are_never_expanded(path):
    write_ods(path, [["lon", "lat"], ["&a;", 2]], doctype='<!DOCTYPE a [<!ENTITY a "1">]>')
    with pytest.raises(InputError, match="never expands"):
        read_table(path, ["lon", "lat"])


def test_an_archive_or_a_damaged_workbook_is_refused(path):
    write_xlsx(path, ROWS)
    path.write_bytes(path.read_bytes()[:-300])
    with pytest.raises(InputError, match="not a sound"):
        read_table(path, ["lon", "lat"])
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("towns.csv", "lon,lat\n1,2")
    with pytest.raises(InputError, match="unpack it"):
        read_table(path, ["lon", "lat"])
