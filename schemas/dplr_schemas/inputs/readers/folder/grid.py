"""What CSV files and workbooks share: rows of text under a header that must first be found."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field

from dplr_schemas.inputs.cells import NUMBER, plain
from dplr_schemas.inputs.limits import MAX_COLUMNS, MAX_CSV_CELLS, MAX_FILE_ROWS
from dplr_schemas.inputs.report import Report, show

HEADER_WITHIN_LINES = 50
NO_HEADER = (0.5, 0)
"""Any score above this may be a header's."""

_REMARKS = {"note", "notes", "comment", "comments", "remark", "remarks", "description"}
_ZONE = re.compile("^(?:utc|local)(?=time|date)|(?:(?<=time|date)|(?<=stamp))(?:utc|local)$")
_DATE = re.compile(r"\d+[-/.]\d+[-/.]\d+")


@dataclass
class Sheet:
    """`lines` has each row's line in the file. The sheet is not `whole` if faulty rows were left out.

    A workbook's sheet has its name in `tab`, and no delimiter.
    """

    file: str
    delimiter: str
    header: list[str]
    rows: list[list[str]] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    whole: bool = True
    tab: str = ""

    def column(self, index: int) -> list[str]:
        return [row[index] for row in self.rows]

    def place(self, within: str) -> str:
        return f"sheet {show(self.tab)}, {within}" if self.tab else within

    def is_remark(self, index: int) -> bool:
        """Whether a column cannot change the model: it is empty, a comment, or an unnamed row count."""
        heading = self.header[index]
        if plain(heading) in _REMARKS or heading.startswith(("_", "#")):
            return True
        cells = self.column(index)
        counts = ([str(row + first) for row in range(len(cells))] for first in (0, 1))
        return not any(cells) or (plain(heading) in ("", "unnamed0") and index == 0 and cells in counts)


def header_score(cells: Sequence[str], expected: set[str]) -> tuple[float, int]:
    """A title has fewer of the `expected` plain headings than the header has, or else fewer cells."""
    distinct = {cell[:100] for cell in set(cells) if cell and not _DATE.match(cell)}
    words = {without_zone(plain(cell)) for cell in distinct if not cell[0].isdigit()}
    # pandas writes no heading over its index of times.
    unnamed_times = "time" in expected and bool(distinct) and not cells[0]
    return max(len(expected & words), 0.5 * unnamed_times), len(distinct)


def without_zone(heading: str) -> str:
    """`Time (UTC)`, `utc_timestamp` and `Local time` are headings of time, once plain."""
    return _ZONE.sub("", heading)


def ask_for_header(headings: Collection[str]) -> tuple[str, str]:
    return "there is no header", f"Begin with a row that names the columns: {', '.join(headings)}"


def fill(
    sheet: Sheet, above: Iterable[Sequence[str]], below: Iterable[tuple[int, list[str]]], report: Report
) -> bool:
    """Add the numbered rows of trimmed cells that are `below` the header. False if the sheet is unusable."""
    header, width, joint = sheet.header, len(sheet.header), sheet.delimiter or ","
    if width > MAX_COLUMNS:
        report.add(sheet.file, "header", None, f"has more than {MAX_COLUMNS:,} columns", "Use the long form")
        return False
    for line, title in enumerate(above, 1):
        cells = [cell for cell in title if cell]
        if len(cells) > 1 and len(cells) >= sum(map(bool, header)) and any(map(NUMBER.fullmatch, cells)):
            cause, value = "data stands above the header", joint.join(cell[:60] for cell in title[:60])
            report.add(sheet.file, sheet.place(f"row {line}"), value, cause, "Move it below")
    needed = max(
        (at for at, name in enumerate(header, 1) if name and plain(name[:100]) not in _REMARKS), default=1
    )
    counts = Counter(name for name in header if name and name[0] not in "_#")
    repeated = [name for name, count in counts.items() if count > 1 and plain(name) not in _REMARKS]
    for name in repeated:
        report.add(sheet.file, sheet.place("header"), name, "the column is there twice", "Keep one")
    most = min(MAX_FILE_ROWS, MAX_CSV_CELLS // width)
    for line, row in below:
        if not any(row) or row == header or (needed > 1 and row[0].startswith("#") and not any(row[1:])):
            continue
        if len(row) < needed or any(row[width:]):
            remedy = "Give a cell for each column, even if empty, and quote any that holds the delimiter"
            cause = f"the row does not have the header's {width} cells"
            report.add(sheet.file, sheet.place(f"row {line}"), joint.join(row), cause, remedy)
            sheet.whole = False
        elif len(sheet.rows) == most:
            cause = f"has more than {most:,} rows of {width:,} cells"
            report.add(sheet.file, "", None, cause, "Keep only the dates you need")
            return False
        else:
            sheet.rows.append(row if len(row) == width else (row + [""] * width)[:width])
            sheet.lines.append(line)
    return not repeated
