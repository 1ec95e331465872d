"""Tables of time-stamped values, wide or long, cut down to the periods of one run."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path

import numpy as np

from dplr_core.arrays import Bools, Floats
from dplr_schemas.inputs.catalog import BUS_LOAD, SYSTEM_BUS
from dplr_schemas.inputs.cells import CellError, require_legible, to_number
from dplr_schemas.inputs.limits import MAX_VALUES
from dplr_schemas.inputs.readers.folder.clock import Clock
from dplr_schemas.inputs.readers.folder.layout import TIME_HEADINGS
from dplr_schemas.inputs.readers.folder.numbers import NumberReader
from dplr_schemas.inputs.readers.folder.settings import CsvSettings
from dplr_schemas.inputs.readers.folder.sheet import Sheet, plain
from dplr_schemas.inputs.readers.folder.tidy import read_tidy
from dplr_schemas.inputs.readers.folder.time_columns import Times, read_times
from dplr_schemas.inputs.report import Report, show, summarise
from dplr_schemas.inputs.spec import Column

_VALUE_HEADINGS = ("load", "demand", "demandmw", "mw", "value")
_IN_MW = re.compile(r"[ _]?[ _(\[]MW[)\]]?$", re.IGNORECASE)
_LOAD = BUS_LOAD.columns[1]


@dataclass
class TimedTable:
    """`sources` has the column and the rows that hold each name. `keyed_by` heads a long table's names."""

    sheet: Sheet
    clock: Clock
    report: Report
    times: Times
    numbers: NumberReader
    sources: dict[str, tuple[int, list[int]]]
    keyed_by: str | None
    _periods: dict[int, dict[int, int]] = field(default_factory=dict)
    _values: dict[tuple[str, str], Floats] = field(default_factory=dict)
    _gaps: dict[str, dict[str, None]] = field(default_factory=dict)

    @property
    def time_column(self) -> int:
        return self.times.columns[-1]

    def values(self, name: str, use: Column = _LOAD) -> Floats:
        """One name's value in each period, for this `use`; NaN where that is a problem."""
        key = name, use.unit or use.kind.value
        if key not in self._values:
            column, rows = self.sources[name]
            # The columns of a wide table share one list of rows, which is placed once.
            if id(rows) not in self._periods:
                self._periods[id(rows)] = self._place(rows)
            values, missing = np.full(self.clock.periods, np.nan), np.ones(self.clock.periods, dtype=bool)
            for period, row in self._periods[id(rows)].items():
                if self.sheet.rows[row][column]:
                    values[period], missing[period] = self._number(row, column, use), False
            if missing.any():
                self._gaps.setdefault(self._spans(missing), {})[show(name)] = None
            self._values[key] = values
        return self._values[key]

    def report_gaps(self) -> None:
        """After the values were asked for: one problem for all the names that lack the same periods."""
        if not self.sheet.whole:
            return
        instants = [instant for instant, _ in self.times.instants.values()]
        span = [self.clock.show(pick(instants)) for pick in (min, max) if instants]
        has = f"; its rows run from {span[0]} to {span[1]}" if span else ""
        needs = f"{self.clock.show(self.clock.start)} to {self.clock.show(self.clock.end)}"
        remedy = f"The run needs a value every {self.clock.step_seconds // 60} minutes from {needs}{has}"
        for spans, names in self._gaps.items():
            self.report.add_missing_data(
                self.sheet.file, summarise([*names]), f"no values for {spans}", remedy
            )

    def _spans(self, missing: Bools) -> str:
        edges = np.flatnonzero(np.diff(missing, prepend=False, append=False)).reshape(-1, 2)
        instants = self.clock.start + edges * self.clock.step_seconds
        return summarise([f"{self.clock.show(start)} to {self.clock.show(end)}" for start, end in instants])

    def _number(self, row: int, column: int, use: Column) -> float:
        text = self.sheet.rows[row][column]
        try:
            number = self.numbers.read(text, use)
            return to_number(text if number is None else number)
        except CellError as error:
            self._blame(row, column, *error.args)
            return np.nan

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
            before, after = self.times.instants.get(self.times.texts[row], (-np.inf, -np.inf))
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
        where = self.sheet.place(f"row {self.sheet.lines[row]}, {self.sheet.header[column]}")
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
    sheet = read_tidy(path, (*TIME_HEADINGS, "hour", "hour_ending", *keys, value), settings.encoding, report)
    times = read_times(sheet, clock, settings.date_order, report) if sheet else None
    if sheet is None or times is None:
        return None
    headings = [plain(heading) for heading in sheet.header]
    rest = [index for index in range(len(headings)) if index not in times.columns]
    valued = next((headings.index(h) for h in (plain(value), *_VALUE_HEADINGS) if h in headings), -1)
    key = next((key for key in keys if key in headings and valued >= 0), None)
    sources: dict[str, tuple[int, list[int]]] = {}
    if key:
        named = headings.index(key)
        for index in rest:
            if index not in (named, valued) and not sheet.is_remark(index):
                remedy = f"Keep only time, {key} and {value}, or start its heading with _"
                cause = "this column is unknown or not modelled"
                report.add(sheet.file, sheet.place("header"), sheet.header[index], cause, remedy)
        for row, name in enumerate(sheet.column(named)):
            sources.setdefault(name, (valued, []))[1].append(row)
    else:
        rows = list(range(len(sheet.rows)))
        used = [index for index in rest if is_name(sheet.header[index]) or not sheet.is_remark(index)]
        taken = set(sheet.header)
        for index in used:
            name = sheet.header[index]
            other = SYSTEM_BUS if used == [valued] else _IN_MW.sub("", name)
            if not is_name(name) and is_name(other) and other not in taken:
                taken.add(name := other)
            sources[name] = index, rows
    if len(sources) * clock.periods > MAX_VALUES:
        cause = f"{len(sources):,} names over {clock.periods:,} periods are too many"
        report.stop(sheet.file, "", None, cause, f"Keep within {MAX_VALUES:,} names times periods")
    if not _legible(sheet, sources, bool(key), report):
        return None
    numbers = NumberReader(sheet, {column for column, _ in sources.values()}, settings.decimal)
    sources = {str(name): source for name, source in sources.items()}
    return TimedTable(sheet, clock, report, times, numbers, sources, key)


def _legible(sheet: Sheet, sources: dict[str, tuple[int, list[int]]], long: bool, report: Report) -> bool:
    faults = len(report.problems)
    for name, (_, rows) in sources.items():
        try:
            require_legible(name)
        except CellError as error:
            where = sheet.place(f"row {sheet.lines[rows[0]]}" if long else "header")
            report.add(sheet.file, where, name, *error.args)
    return len(report.problems) == faults
