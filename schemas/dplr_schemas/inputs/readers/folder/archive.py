"""A workbook's zip archive, whose parts are measured before openpyxl builds objects from them.

The same pass finds what openpyxl's read-only mode does not tell: a sheet's true extent, its merged cells
and its formulas that have no saved value.
"""

import io
import zipfile
from collections import Counter
from dataclasses import dataclass, field
from typing import IO, Any
from xml.parsers import expat

from openpyxl.utils import coordinate_to_tuple

from dplr_schemas.inputs.cells import CellError
from dplr_schemas.inputs.limits import MAX_DEPTH, MAX_FILE_BYTES, MAX_WORKBOOK_CELLS

MOST_PARTS = 10_000
MOST_ROWS = 2**20  # Excel's own limit.
NODES_A_CELL = 8  # A cell that holds a number has four tags and three attributes.
MOST_HELD_NODES = 500_000  # openpyxl streams rows and strings, and holds all else as objects of about 1 kB.
_CHUNK_BYTES = 2**20
_STREAMED = {("worksheet", "sheetData", "row"), ("sst", "si")}
_SMALLER = "Copy the table into a new workbook, or save it as CSV"


def too_large(what: str) -> CellError:
    return CellError(f"the workbook has {what}", _SMALLER)


@dataclass
class Survey:
    """One part. `rows` and `columns` reach its last value; `uncomputed` has (row, column) from 1."""

    rows: int = 0
    columns: int = 0
    merged: list[str] = field(default_factory=list)
    uncomputed: set[tuple[int, int]] = field(default_factory=set)


class Archive(zipfile.ZipFile):
    """Raises CellError past a limit. zipfile reads no more of a part than its stated size."""

    def __init__(self, data: bytes) -> None:
        self.fp = None  # For ZipFile.__del__, should the next line raise.
        if data.count(b"PK\x01\x02") > MOST_PARTS:
            raise too_large(f"more than {MOST_PARTS:,} parts")
        super().__init__(io.BytesIO(data))
        if sum(part.file_size for part in self.filelist) > MAX_FILE_BYTES:
            raise too_large(f"more than {MAX_FILE_BYTES // 2**20} MiB once it is unpacked")
        if any(
            part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for part in self.filelist
        ):
            raise zipfile.BadZipFile("unknown compression")
        self.surveys: dict[str, Survey] = {}
        self._opened: Counter[str] = Counter()
        self._nodes = self._held = 0

    def open(self, name: Any, *args: Any, **kwargs: Any) -> IO[bytes]:
        # A sheet is opened for its dimension record, and then for its rows.
        self._opened[name] += 1
        if self._opened[name] > 2:
            raise zipfile.BadZipFile("sheets share a part")
        if name not in self.surveys:
            with super().open(name) as part:
                self.surveys[name] = self._survey(part.read(self.getinfo(name).file_size))
        return super().open(name, *args, **kwargs)

    def _survey(self, xml: bytes) -> Survey:
        self._nodes += xml.count(b"<") + xml.count(b"=")
        if self._nodes > NODES_A_CELL * MAX_WORKBOOK_CELLS:
            raise too_large(f"more than about {MAX_WORKBOOK_CELLS:,} cells in all")
        scan = _Scan(self._held)
        parser = expat.ParserCreate()
        parser.StartElementHandler, parser.EndElementHandler = scan.start, scan.end
        parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = scan.text, _refuse_entities
        for at in range(0, len(xml), _CHUNK_BYTES):
            chunk = xml[at : at + _CHUNK_BYTES]
            if len(chunk) == _CHUNK_BYTES and b"<" not in chunk:
                raise too_large("a cell or tag of more than 1 MiB")
            parser.Parse(chunk)
        parser.Parse(b"", True)
        self._held = scan.held
        return scan.survey


def _refuse_entities(*_: Any) -> None:
    raise ValueError("it has a document type")  # Whose entities could grow without bound.


class _Scan:
    def __init__(self, held: int) -> None:
        self.survey, self.held = Survey(), held
        self._path: list[str] = []
        self._before: int | None = None
        self._row = self._column = 0
        self._formula = self._saved = self._is_text = False

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        path = self._path
        path.append(tag := tag.rpartition(":")[2])
        if len(path) < 4 and tuple(path) in _STREAMED:
            self._before = self.held
        self.held += 1 + len(attributes)
        if self.held > MOST_HELD_NODES or len(path) > MAX_DEPTH:
            raise too_large("too many styles, names or other markup")
        if tag == "c":
            column = coordinate_to_tuple(attributes["r"])[1] if "r" in attributes else self._column + 1
            self._column = _next(self._column, column)
            self._formula = self._saved = False
            self._is_text = attributes.get("t") == "str"
        elif tag == "f":
            self._formula = True
        elif tag == "v" and self._is_text:
            self._saved = True
        elif tag == "row" and self._before is not None:
            self._row, self._column = _next(self._row, int(float(attributes.get("r", self._row + 1)))), 0
            if self._row > MOST_ROWS:
                raise too_large(f"more than {MOST_ROWS:,} rows in a sheet")
        elif tag == "mergeCell":
            self.survey.merged.append(attributes["ref"])

    def text(self, _: str) -> None:
        if self._path[-1] in ("v", "t") and self._column and self._before is not None:
            self._saved = True
            self._extend()

    def end(self, _: str) -> None:
        path = self._path
        if len(path) < 4 and self._before is not None and tuple(path) in _STREAMED:
            self.held, self._before = self._before, None
        if path.pop() == "c" and self._formula and not self._saved:
            self.survey.uncomputed.add((self._row, self._column))
            self._extend()

    def _extend(self) -> None:
        survey = self.survey
        survey.rows, survey.columns = self._row, max(survey.columns, self._column)
        if survey.rows * survey.columns > MAX_WORKBOOK_CELLS:
            raise too_large(
                f"a sheet of more than {MAX_WORKBOOK_CELLS:,} cells, with a value in row {self._row:,} "
                f"and one in column {survey.columns:,}"
            )


def _next(last: int, number: int) -> int:
    """openpyxl would silently drop what is out of order."""
    if number <= last:
        raise ValueError("rows or cells are out of order")
    return number
