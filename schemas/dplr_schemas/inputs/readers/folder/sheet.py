"""A CSV file as people save it, reduced to a header and rows of trimmed text."""

import csv
import io
import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path

from dplr_schemas.inputs.cells import NUMBER
from dplr_schemas.inputs.files import read_text
from dplr_schemas.inputs.limits import MAX_CSV_CELLS
from dplr_schemas.inputs.report import Report

DELIMITERS = ",;\t|"
HEADER_WITHIN_LINES = 50
HEADER_WITHIN_CHARACTERS = 2**23
_REMARKS = {"note", "notes", "comment", "comments", "remark", "remarks", "description"}
_ENCODING_REMEDY = 'Save it as UTF-8, or name its encoding in case.toml, such as [csv] encoding = "cp1252"'


def plain(heading: str) -> str:
    """`Limit (MW)`, `LimitMW` and `limit_mw` are one heading."""
    return re.sub(r"[\W_]+", "", heading.casefold().replace("$", "usd").replace("/", "per"))


def spellings(names: Collection[str]) -> Callable[[str], str | None]:
    """A look-up that gives a name itself, or else the only one that differs from it in letter case alone."""
    folded: dict[str, str | None] = {}
    for name in names:
        folded[name.casefold()] = None if name.casefold() in folded else name
    return lambda name: name if name in names else folded.get(name.casefold())


@dataclass
class Sheet:
    """`lines` has each row's line in the file. The sheet is not `whole` if faulty rows were left out."""

    file: str
    delimiter: str
    header: list[str]
    rows: list[list[str]] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    whole: bool = True

    def column(self, index: int) -> list[str]:
        return [row[index] for row in self.rows]

    def is_remark(self, index: int) -> bool:
        """Whether a column cannot change the model: it is empty, a comment, or an unnamed row count."""
        heading = self.header[index]
        if plain(heading) in _REMARKS or heading.startswith(("_", "#")):
            return True
        cells = self.column(index)
        counts = ([str(row + first) for row in range(len(cells))] for first in (0, 1))
        return not any(cells) or (not heading and index == 0 and cells in counts)


def read_sheet(path: Path, headings: Collection[str], encoding: str, report: Report) -> Sheet | None:
    """`headings` are the expected ones, by which the header and the delimiter are found."""
    text = read_text(path, report, encoding, _ENCODING_REMEDY)
    if text is None:
        return None
    # An accent may be stored in its letter or after it, and the two look alike.
    file, text = str(path), unicodedata.normalize("NFC", text)
    found = _find_header(text, {plain(heading) for heading in headings})
    if found is None:
        remedy = f"Begin with a row that names the columns: {', '.join(headings)}"
        report.add(file, "line 1", text[:200].strip() or None, "there is no header", remedy)
        return None
    skipped, sheet = found[0], Sheet(file, *found[1:])
    if text.count(sheet.delimiter) + max(text.count("\n"), text.count("\r")) > MAX_CSV_CELLS:
        report.add(file, "", None, f"has more than {MAX_CSV_CELLS:,} cells", "Keep only the dates you need")
        return None
    stream = io.StringIO(text, newline=None)
    for line, above in enumerate(islice(stream, skipped), 1):
        cells = [cell for cell in _split(above, sheet.delimiter) if cell]
        if len(cells) > 1 and len(cells) >= len(sheet.header) and any(map(NUMBER.fullmatch, cells)):
            report.add(file, f"row {line}", above.strip(), "data stands above the header", "Move it below")
    return sheet if _read_rows(stream, skipped, sheet, report) else None


def _split(line: str, delimiter: str) -> list[str]:
    try:
        return [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))]
    except csv.Error:
        return []


def _find_header(text: str, headings: set[str]) -> tuple[int, str, list[str]] | None:
    """The line and delimiter that give the most expected headings; a title has fewer, or fewer cells."""
    opening = io.StringIO(text[:HEADER_WITHIN_CHARACTERS], newline=None)
    best, best_score = None, (1, 0)
    for number, line in enumerate(islice(opening, HEADER_WITHIN_LINES)):
        for delimiter in DELIMITERS:
            cells = _split(line, delimiter)
            words = {plain(cell) for cell in cells if not cell[:1].isdigit()}
            score = len(headings & words), sum(map(bool, cells))
            if score > best_score:
                best, best_score = (number, delimiter, cells), score
    return best


def _read_rows(stream: io.StringIO, skipped: int, sheet: Sheet, report: Report) -> bool:
    header, width = sheet.header, len(sheet.header)
    needed = max(index for index, name in enumerate(header) if name and plain(name) not in _REMARKS) + 1
    repeated = [name for name, count in Counter(header).items() if name and count > 1]
    for name in repeated:
        report.add(sheet.file, "header", name, "the column is there twice", "Keep one")
    stream.readline()
    line = first_line = skipped + 2
    # An unclosed quote would swallow the rest of the file; a closing one may have spaces after it.
    padded = re.compile(rf'" +(?={re.escape(sheet.delimiter)}|$)')
    lines = (padded.sub('"', text) for text in stream)
    reader = csv.reader(lines, delimiter=sheet.delimiter, skipinitialspace=True, strict=True)
    try:
        for raw in reader:
            row = [cell.strip() for cell in raw]
            comment = needed > 1 and row and row[0].startswith("#") and not any(row[1:])
            if any(row) and not comment and row != header:
                if len(row) < needed or any(row[width:]):
                    remedy = (
                        "Give a cell for each column, even if empty, and quote any that holds the delimiter"
                    )
                    cause = f"the row does not have the header's {width} cells"
                    report.add(sheet.file, f"row {line}", sheet.delimiter.join(raw), cause, remedy)
                    sheet.whole = False
                else:
                    sheet.rows.append(row if len(row) == width else (row + [""] * width)[:width])
                    sheet.lines.append(line)
            line = first_line + reader.line_num
    except csv.Error as error:
        report.add(
            sheet.file, f"row {line}", None, f"this is not valid CSV: {error}", "Check the row's quotes"
        )
        return False
    return not repeated
