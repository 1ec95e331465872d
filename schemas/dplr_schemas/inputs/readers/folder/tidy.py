"""A case's table without what people add to it: a row of units, a row of totals, a code page."""

import math
import unicodedata
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path

from dplr_schemas.errors import InputError
from dplr_schemas.inputs.cells import UNDECODED, plain
from dplr_schemas.inputs.readers.folder.layout import FILES, SETTINGS_FILE, TIME_HEADINGS, find_files
from dplr_schemas.inputs.readers.folder.numbers import readings
from dplr_schemas.inputs.readers.folder.sheet import Sheet, read_sheet
from dplr_schemas.inputs.report import Report, show

CODE_PAGES = (
    *("utf-8", "mac_roman", "cp850", "cp866", "cp874", "cp932", "gbk", "cp949", "cp950"),
    *(f"cp{number}" for number in range(1250, 1259)),
)
_UNITS = {plain(column.unit) for spec in FILES for column in spec.columns}
_TOTALS = {"total", "totals", "grandtotal", "sum", "summe", "gesamt", "totale", "totaal"}


def read_tidy(path: Path, headings: Collection[str], encoding: str, report: Report) -> Sheet | None:
    sheet = read_sheet(path, headings, encoding, report)
    if sheet is None:
        return None
    _recognise_names(sheet, path, report)
    if sheet.rows and _is_units(sheet, {plain(heading) for heading in headings}):
        del sheet.rows[0], sheet.lines[0]
    if len(sheet.rows) > 1 and _is_totals(sheet):
        report.notes.append(f"Row {sheet.lines[-1]} of {path.name} holds totals, and is passed over.")
        del sheet.rows[-1], sheet.lines[-1]
    marked = [str(line) for line, row in zip(sheet.lines, sheet.rows, strict=True) if row[0].startswith("#")]
    if len(marked) < len(sheet.rows):
        report.note(f"A name may start with #, so these rows of {path.name} are data, not comments", marked)
    return sheet


def _is_units(sheet: Sheet, expected: set[str]) -> bool:
    """Only if they are the units that are read anyway: a row that says kW must not go unseen."""

    def agrees(heading: str, cell: str) -> bool:
        unit = plain(cell)
        own = heading.endswith(unit) if heading in expected else unit == "mw"
        implied = unit in ("pu", "degrees") or (unit == "usd" and unit in heading)
        return cell in ("", "-") or (unit in _UNITS - {""} and (own or implied))

    first = sheet.rows[0]
    return "" in first and all(map(agrees, map(plain, sheet.header), first))


def _is_totals(sheet: Sheet) -> bool:
    """Only if the sums are right: a unit or a bus may be called Total."""
    filled = {index: cell for index, cell in enumerate(sheet.rows[-1]) if cell}
    sums = {index: cell for index, cell in filled.items() if plain(cell) not in _TOTALS}
    return len(filled) - 1 == len(sums) > 0 and all(
        any(
            math.isclose(
                total, sum(readings(row[index]).get(mark, 0) for row in sheet.rows[:-1]), rel_tol=1e-3
            )
            for mark, total in readings(cell).items()
        )
        for index, cell in sums.items()
    )


def _recognise_names(sheet: Sheet, path: Path, report: Report) -> None:
    """Bytes in an unknown code page are a name if some code page makes them one that the case has in Unicode.

    That is the usual state of a folder after a spreadsheet has saved one of its tables. Bytes that match no
    name, or two, stay as they are, and are refused if they are used.
    """
    unknown = {cell for cell in _not_ascii(sheet) if UNDECODED.search(cell)}
    if not unknown:
        return
    known, names = _text_beside(path), {}
    for cell in unknown:
        data = cell.encode("utf-8", "surrogateescape")
        spelt = {unicodedata.normalize("NFC", data.decode(page, "replace")).strip() for page in CODE_PAGES}
        if len(found := spelt & known) == 1:
            names[cell] = found.pop()
    for row in sheet.header, *sheet.rows:
        row[:] = [names.get(cell, cell) for cell in row]
    text = f"{path.name} is not in Unicode; these names are read as the other tables spell them"
    report.note(text, sorted(map(show, names.values())))


def _text_beside(path: Path) -> set[str]:
    """The other tables report their own faults when their turn comes."""
    headings = {*TIME_HEADINGS, *(column.name for spec in FILES for column in spec.columns)}
    text: set[str] = set()
    with suppress(InputError):
        for name, other in find_files(path.parent, Report()).items():
            if (
                name != SETTINGS_FILE
                and other != path
                and (sheet := read_sheet(other, headings, "utf-8", Report()))
            ):
                text |= _not_ascii(sheet)
    return {cell for cell in text if "\ufffd" not in cell}


def _not_ascii(sheet: Sheet) -> set[str]:
    return {cell for row in (sheet.header, *sheet.rows) for cell in row if not cell.isascii()}
