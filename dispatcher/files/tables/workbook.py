"""Spreadsheets: xlsx, xlsb, xls and ods."""

import io
import re
import zipfile
from collections.abc import Iterator
from datetime import date, time, timedelta
from itertools import islice
from xml.etree import ElementTree

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from dispatcher.files.problems import Problems, listing, quoted, suggestion
from dispatcher.files.tables.header import HEADER_WITHIN, Clues, find_top
from dispatcher.files.tables.table import Exact, Table, Valueless, tidy

_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_ERROR_OR_FORMULA = re.compile(rb'\bt="e"|</f>\s*(</c>|<v\s*/>|<v></v>)')


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _OLE))


def read_workbook(data: bytes, sheet: str | None, clues: Clues, problems: Problems) -> Table:
    try:
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(data))
        name = _choose_sheet(workbook, sheet, clues, problems)
        rows = _rows(workbook, name)
        for row, column, text in _cells_without_values(data, name):
            rows += [[] for _ in range(row + 1 - len(rows))]
            rows[row] += [""] * (column + 1 - len(rows[row]))
            rows[row][column] = text
    except (CalamineError, zipfile.BadZipFile, ElementTree.ParseError) as error:
        cure = "save it again as xlsx with no password, or as CSV"
        raise problems.stop(None, f"the workbook cannot be opened ({error}); {cure}") from None
    if not any(map(any, rows)):
        raise problems.stop(None, f"sheet {quoted(name)} is empty; it needs a header and rows")
    filled = ((line, row) for line, row in enumerate(rows, 1) if any(row))
    start = list(islice(filled, HEADER_WITHIN))
    top = find_top(start, clues)
    below, title = rows[top.first_row - 1 :], [line for line, _ in start if line < top.line]
    form = f"workbook, sheet {quoted(name)}"
    return Table(form, top.header, top.line, lambda: enumerate(below, top.first_row), title)


def _choose_sheet(
    workbook: CalamineWorkbook, wanted: str | None, clues: Clues, problems: Problems
) -> str:
    sheets = [s for s in workbook.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet]
    names = [sheet.name for sheet in sheets]
    if wanted is not None:
        for name in names:
            if name.strip().casefold() == wanted.strip().casefold():
                return name
        raise problems.stop(None, f"--sheet {wanted}: no such sheet; {suggestion(wanted, names)}")
    names = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible] or names
    if len(names) > 1:
        known = {name: _known_columns(workbook, name, clues) for name in names}
        enough = min(3, max(known.values()))
        names = [name for name in names if known[name] >= enough]
    if len(names) != 1:
        raise problems.stop(None, f"choose among the sheets {listing(names)} with --sheet")
    return names[0]


def _known_columns(workbook: CalamineWorkbook, name: str, clues: Clues) -> int:
    top = workbook.get_sheet_by_name(name).to_python(nrows=HEADER_WITHIN)
    return max((clues.known(list(map(_cell, row))) for row in top), default=-1)


def _rows(workbook: CalamineWorkbook, name: str) -> list[list[str]]:
    sheet = workbook.get_sheet_by_name(name)
    rows = [list(map(_cell, row)) for row in sheet.to_python(skip_empty_area=False)]
    # A cell that is merged downwards speaks for each of its rows.
    for (top, column), (bottom, _) in sheet.merged_cell_ranges or ():
        for row in rows[top + 1 : bottom + 1]:
            if column < len(row):
                row[column] = rows[top][column]
    return rows


def _cell(value: object) -> str:
    if isinstance(value, str):
        return tidy(value)
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, timedelta):
        return Exact(f"{value.total_seconds()} s")
    return Exact(int(value) if isinstance(value, float) and value.is_integer() else value)


def _cells_without_values(data: bytes, name: str) -> Iterator[tuple[int, int, str]]:
    """An xlsx sheet's errors (#N/A) and uncalculated formulas, which calamine gives as empty."""
    sheet = _sheet_xml(data, name)
    if not _ERROR_OR_FORMULA.search(sheet):
        return
    for cell in ElementTree.fromstring(sheet).iterfind(".//{*}c[@r]"):
        value, formula = cell.findtext("{*}v"), cell.findtext("{*}f")
        uncalculated = formula is not None and not value and cell.get("t") != "str"
        place = re.fullmatch(r"([A-Z]{1,3})(\d{1,7})", cell.attrib["r"])
        if place and (uncalculated or cell.get("t") == "e"):
            column = sum(26**n * (ord(char) - 64) for n, char in enumerate(place[1][::-1]))
            yield int(place[2]) - 1, column - 1, Valueless(value or f"={formula}")


def _sheet_xml(data: bytes, name: str) -> bytes:
    """Empty for the formats other than xlsx."""
    if not data.startswith(_ZIP):
        return b""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        try:
            book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
            links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
            sheets = {sheet.get("name"): sheet for sheet in book.iterfind(".//{*}sheet")}
            ids = {key.rpartition("}")[2]: value for key, value in sheets[name].items()}
            target = {link.get("Id"): link.attrib["Target"] for link in links}[ids["id"]]
            return archive.read(target[1:] if target.startswith("/") else f"xl/{target}")
        except KeyError:
            return b""
