"""The folder's tables that have one row for each thing: text cells become numbers, flags, times or series."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from dplr_core.arrays import Floats
from dplr_schemas.inputs.catalog import SHEDDING
from dplr_schemas.inputs.cells import FLAGS, REPORTED, CellError, TableMaker, require_legible
from dplr_schemas.inputs.readers.folder.clock import Clock
from dplr_schemas.inputs.readers.folder.layout import SERIES
from dplr_schemas.inputs.readers.folder.numbers import NumberReader
from dplr_schemas.inputs.readers.folder.settings import CsvSettings
from dplr_schemas.inputs.readers.folder.sheet import Sheet, plain, spellings
from dplr_schemas.inputs.readers.folder.stamps import StampReader
from dplr_schemas.inputs.readers.folder.tidy import read_tidy
from dplr_schemas.inputs.readers.folder.timed import TimedTable, read_timed
from dplr_schemas.inputs.report import Report, show, suggest
from dplr_schemas.inputs.spec import Column, Kind, TableSpec
from dplr_schemas.inputs.table import Origin, Table

_PRICE = SHEDDING.columns[1]


@dataclass
class Folder:
    path: Path
    files: Mapping[str, Path]
    settings: CsvSettings
    clock: Clock
    report: Report

    @cached_property
    def maker(self) -> TableMaker:
        return TableMaker(self.clock.periods, self.report)

    @cached_property
    def series(self) -> TimedTable | None:
        if SERIES.file not in self.files:
            return None
        long_form = ("series",), "value"
        return read_timed(self.files[SERIES.file], long_form, bool, self.clock, self.settings, self.report)

    @cached_property
    def _series_called(self) -> Callable[[str], str | None]:
        return spellings(self.series.sources if self.series else ())

    def named_series(self, name: str, column: Column = _PRICE) -> Floats | object:
        """Its value in each period, or `REPORTED` if the file of series is faulty."""
        if self.series is None and SERIES.file in self.files:
            return REPORTED
        require_legible(name)
        found = self._series_called(name)
        if not (self.series and found):
            raise CellError(
                f"is neither a value nor the name of a series in {SERIES.file}",
                "Give a plain value, add the series, or leave the cell empty for its default",
            )
        return self.series.values(found, column)

    def table(
        self, spec: TableSpec, defaults: Mapping[str, Any] | None = None, required: bool = False
    ) -> Table:
        path = self.files.get(spec.file)
        if path is None:
            file = str(self.path / spec.file)
            if required:
                self.report.add(file, "", None, "the file is missing", "Add it; every case needs one")
            return self.maker.empty(spec, file, readable=not required)
        sheet = read_tidy(path, [column.name for column in spec.columns], self.settings.encoding, self.report)
        if sheet is None:
            return self.maker.empty(spec, str(path), readable=False)
        self.maker.require_room(spec, len(sheet.rows), sheet.file)
        at = self._match_columns(spec, sheet)
        cells: dict[str, list[Any]] = {}
        for column in spec.columns:
            if column.name not in at and (defaults or {}).get(column.name, column.default) is None:
                self.report.add(
                    sheet.file,
                    sheet.place("header"),
                    None,
                    f"the column {column.name!r} is missing",
                    "Add it",
                )
                cells[column.name] = [REPORTED] * len(sheet.rows)
        if spec.key not in at:
            return self.maker.empty(spec, sheet.file, readable=False)
        names = sheet.column(at[spec.key])
        origin = Origin(
            sheet.file,
            lambda row: (
                sheet.place(f"row {sheet.lines[row]}") + (f" ({show(names[row])})" if names[row] else "")
            ),
        )
        cells |= self._read_cells(spec, sheet, at, origin)
        return replace(self.maker.make(spec, origin, cells, defaults), readable=sheet.whole)

    def _match_columns(self, spec: TableSpec, sheet: Sheet) -> dict[str, int]:
        known = {plain(column.name): column.name for column in spec.columns}
        at: dict[str, int] = {}
        for index, heading in enumerate(sheet.header):
            name = None if heading.startswith("_") else known.get(plain(heading))
            if name in at:
                self.report.add(
                    sheet.file, sheet.place("header"), heading, "the column is there twice", "Keep one"
                )
            elif name:
                at[name] = index
            elif not sheet.is_remark(index):
                remedy = f"{suggest(heading, known.values())}Start its heading with _ to solve without it"
                cause = "this column is unknown or not modelled"
                self.report.add(
                    sheet.file, sheet.place(f"header, column {index + 1}"), heading, cause, remedy
                )
        return at

    def _read_cells(
        self, spec: TableSpec, sheet: Sheet, at: dict[str, int], origin: Origin
    ) -> dict[str, list[Any]]:
        columns = [column for column in spec.columns if column.name in at]
        numbers = NumberReader(
            sheet, [at[c.name] for c in columns if c.kind is Kind.NUMBER], self.settings.decimal
        )
        times = [text for c in columns if c.kind is Kind.TIME for text in sheet.column(at[c.name])]
        stamps = StampReader(times, self.clock.zone, self.settings.date_order)

        def read(column: Column, text: str) -> Any:
            if column.kind is Kind.TIME:
                before, after = stamps.read(text)
                if before != after:
                    raise CellError("clocks skip or repeat this time", "Add its UTC offset, such as -06:00")
                return before
            if column.kind is Kind.NUMBER and (number := numbers.read(text, column)) is not None:
                if "%" in sheet.header[at[column.name]] and "%" not in text and column.name != "load_share":
                    remedy = "Write 90% in the cell, or take % out of the heading and write 0.9"
                    raise CellError("the heading has a % and the value has none", remedy)
                return number
            is_flag = column.kind is Kind.FLAG and text.casefold() in FLAGS
            return self.named_series(text, column) if column.varies and not is_flag else text

        cells: dict[str, list[Any]] = {column.name: [] for column in columns}
        for column in columns:
            for row, text in enumerate(sheet.column(at[column.name])):
                try:
                    cells[column.name].append(read(column, text) if text else None)
                except CellError as error:
                    self.report.add(sheet.file, origin.where(row, column.name), text, *error.args)
                    cells[column.name].append(REPORTED)
        return cells
