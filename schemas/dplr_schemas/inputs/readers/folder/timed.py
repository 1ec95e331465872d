"""Tables of time-stamped values, wide or long, cut down to the periods of one run."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path

import numpy as np

from dplr_core.arrays import Bools, Floats
from dplr_schemas.inputs.cells import CellError
from dplr_schemas.inputs.limits import MAX_VALUES
from dplr_schemas.inputs.readers.folder.clock import Clock
from dplr_schemas.inputs.readers.folder.numbers import NumberReader
from dplr_schemas.inputs.readers.folder.settings import CsvSettings
from dplr_schemas.inputs.readers.folder.sheet import Sheet, plain, read_sheet
from dplr_schemas.inputs.readers.folder.stamps import StampReader
from dplr_schemas.inputs.report import Report, show, summarise

TIME_HEADINGS = ("time", "timestamp", "datetime", "date", "start_time")

Stamps = dict[str, tuple[float, float]]


@dataclass
class TimedTable:
    """`sources` has the column and the rows that hold each name. `keyed_by` heads a long table's names."""

    sheet: Sheet
    clock: Clock
    report: Report
    time_column: int
    stamps: Stamps
    numbers: NumberReader
    sources: dict[str, tuple[int, list[int]]]
    keyed_by: str | None
    _periods: dict[int, dict[int, int]] = field(default_factory=dict)
    _values: dict[str, Floats] = field(default_factory=dict)
    _gaps: dict[str, list[str]] = field(default_factory=dict)

    def values(self, name: str) -> Floats:
        """One name's value in each period; NaN where that is a problem."""
        if name not in self._values:
            column, rows = self.sources[name]
            # The columns of a wide table share one list of rows, which is placed once.
            if id(rows) not in self._periods:
                self._periods[id(rows)] = self._place(rows)
            values, missing = np.full(self.clock.periods, np.nan), np.ones(self.clock.periods, dtype=bool)
            for period, row in self._periods[id(rows)].items():
                if self.sheet.rows[row][column]:
                    values[period], missing[period] = self._number(row, column), False
            if missing.any():
                self._gaps.setdefault(self._spans(missing), []).append(show(name))
            self._values[name] = values
        return self._values[name]

    def report_gaps(self) -> None:
        """After the values were asked for: one problem for all the names that lack the same periods."""
        if not self.sheet.whole:
            return
        instants = [instant for instant, _ in self.stamps.values()]
        span = [self.clock.show(pick(instants)) for pick in (min, max) if instants]
        has = f"; its rows run from {span[0]} to {span[1]}" if span else ""
        needs = f"{self.clock.show(self.clock.start)} to {self.clock.show(self.clock.end)}"
        remedy = f"The run needs a value every {self.clock.step_seconds // 60} minutes from {needs}{has}"
        for spans, names in self._gaps.items():
            self.report.add_missing_data(self.sheet.file, summarise(names), f"no values for {spans}", remedy)

    def _spans(self, missing: Bools) -> str:
        edges = np.flatnonzero(np.diff(missing, prepend=False, append=False)).reshape(-1, 2)
        instants = self.clock.start + edges * self.clock.step_seconds
        return summarise([f"{self.clock.show(start)} to {self.clock.show(end)}" for start, end in instants])

    def _number(self, row: int, column: int) -> float:
        try:
            number = self.numbers.read(self.sheet.rows[row][column])
        except CellError as error:
            self._blame(row, column, *error.args)
            return np.nan
        if number is None:
            self._blame(row, column, "is not a number", "Give a plain number, without its unit")
        return np.nan if number is None else number

    def _place(self, rows: list[int]) -> dict[int, int]:
        """The row of each period."""
        clock, placed = self.clock, dict[int, int]()
        for row, instant in self._instants(rows):
            period, rest = divmod(round(instant) - clock.start, clock.step_seconds)
            if not 0 <= period < clock.periods:
                continue
            if rest:
                remedy = f"Give a row every {clock.step_seconds // 60} minutes, or change step_minutes"
                self._blame(row, self.time_column, "the time is not the start of a period", remedy)
            elif period in placed:
                remedy = f"Keep either this row or row {self.sheet.lines[placed[period]]}"
                self._blame(row, self.time_column, "the time is repeated, and not by a clock change", remedy)
            else:
                placed[period] = row
        return placed

    def _instants(self, rows: list[int]) -> list[tuple[int, float]]:
        """In the hour that clocks repeat, only the order of the rows tells which pass a local time is in."""
        near = []
        for row in rows:
            before, after = self.stamps.get(self.sheet.rows[row][self.time_column], (-np.inf, -np.inf))
            if max(before, after) < self.clock.start or min(before, after) >= self.clock.end:
                continue
            if before > after:
                remedy = "Remove the row, or give every time its UTC offset"
                self._blame(row, self.time_column, f"clocks in {self.clock.zone.key} skip this time", remedy)
            else:
                near.append((row, before, after))
        doubtful = [row for row, before, after in near if before < after]
        for ordered in near, near[::-1]:
            seen, instants = set(), []
            for row, before, after in ordered:
                instants.append((row, after if before in seen else before))
                seen.add(before)
            if not doubtful or all(a <= b for (_, a), (_, b) in pairwise(instants)):
                return instants
        cause = "this time occurs twice as clocks go back, and the rows are not in order"
        self._blame(doubtful[0], self.time_column, cause, "Sort the rows, or give every time its UTC offset")
        return instants

    def _blame(self, row: int, column: int, cause: str, remedy: str) -> None:
        where = f"row {self.sheet.lines[row]}, {self.sheet.header[column]}"
        self.report.add(self.sheet.file, where, self.sheet.rows[row][column] or None, cause, remedy)


def read_timed(
    path: Path,
    long_form: tuple[Sequence[str], str],
    is_name: Callable[[str], bool],
    clock: Clock,
    settings: CsvSettings,
    report: Report,
) -> TimedTable | None:
    """`long_form` has the headings that its names and its values may have. A wide table's column that
    `is_name` is kept even if it is empty or headed like a remark.
    """
    keys, value = long_form
    sheet = read_sheet(path, (*TIME_HEADINGS, *keys, value), settings.encoding, report)
    if sheet is None:
        return None
    headings = [plain(heading) for heading in sheet.header]
    time = next((headings.index(h) for h in map(plain, TIME_HEADINGS) if h in headings), None)
    if time is None:
        report.add(sheet.file, "header", None, "there is no column 'time'", "Add the start of each period")
        return None
    key = next((key for key in keys if key in headings and plain(value) in headings), None)
    sources: dict[str, tuple[int, list[int]]] = {}
    if key:
        named, valued = headings.index(key), headings.index(plain(value))
        for index, heading in enumerate(sheet.header):
            if index not in (time, named, valued) and not sheet.is_remark(index):
                remedy = f"Keep only time, {key} and {value}, or start its heading with _"
                report.add(sheet.file, "header", heading, "this column is unknown or not modelled", remedy)
        for row, name in enumerate(sheet.column(named)):
            sources.setdefault(name, (valued, []))[1].append(row)
    else:
        rows = list(range(len(sheet.rows)))
        for index, heading in enumerate(sheet.header):
            if index != time and (is_name(heading) or not sheet.is_remark(index)):
                sources[heading] = index, rows
    if len(sources) * clock.periods > MAX_VALUES:
        cause = f"{len(sources):,} names over {clock.periods:,} periods are too many"
        report.stop(sheet.file, "", None, cause, f"Keep within {MAX_VALUES:,} names times periods")
    numbers = NumberReader(sheet, {column for column, _ in sources.values()}, settings.decimal)
    stamps = _read_stamps(sheet, time, clock, settings, report)
    return TimedTable(sheet, clock, report, time, stamps, numbers, sources, key)


def _read_stamps(sheet: Sheet, column: int, clock: Clock, settings: CsvSettings, report: Report) -> Stamps:
    first_lines = dict(zip(sheet.column(column)[::-1], sheet.lines[::-1], strict=True))
    reader, stamps = StampReader(first_lines, clock.zone, settings.date_order), {}
    for text, line in sorted(first_lines.items(), key=lambda item: item[1]):
        try:
            stamps[text] = reader.read(text)
        except CellError as error:
            report.add(sheet.file, f"row {line}, {sheet.header[column]}", text or None, *error.args)
            sheet.whole = False
    return stamps
