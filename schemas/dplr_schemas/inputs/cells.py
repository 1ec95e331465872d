"""Turn the cells that a reader found into a typed table, filling defaults and reporting what will not do."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dplr_core.arrays import Floats
from dplr_schemas.inputs import catalog
from dplr_schemas.inputs.limits import MAX_MAGNITUDE, MAX_ROWS, MAX_VALUES
from dplr_schemas.inputs.report import Report
from dplr_schemas.inputs.spec import Column, Kind, TableSpec
from dplr_schemas.inputs.table import Origin, Table

REPORTED = object()
"""Stands for a cell whose fault the reader has already reported."""

NUMBER = re.compile(r"[+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]+)?")
FLAGS = dict.fromkeys(("1", "1.0", "true", "t", "yes", "y", "on"), 1.0) | dict.fromkeys(
    ("0", "0.0", "false", "f", "no", "n", "off"), 0.0
)
_UNPRINTABLE = re.compile(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff]")
_PLAIN_NUMBERS = {int, float}


class CellError(ValueError):
    """Its arguments are the cause and the remedy."""


def to_number(cell: object) -> float:
    if isinstance(cell, str) and NUMBER.fullmatch(cell.strip()):
        cell = float(cell)
    if isinstance(cell, bool) or not isinstance(cell, int | float):
        raise CellError("is not a number", "Give a plain number, without its unit")
    if not abs(cell) <= MAX_MAGNITUDE:
        raise CellError(
            f"is not a finite number of size up to {MAX_MAGNITUDE:g}",
            "Correct it; for no limit, leave the value out",
        )
    return float(cell)


def to_flag(cell: object) -> float:
    flag = FLAGS.get(str(cell).strip().casefold()) if isinstance(cell, str | int | float) else None
    if flag is None:
        raise CellError("is neither true nor false", "Give true or false, yes or no, on or off, 1 or 0")
    return flag


def to_name(cell: object) -> str:
    if type(cell) is int:
        return str(cell)
    if not isinstance(cell, str) or not cell.strip() or _UNPRINTABLE.search(cell):
        raise CellError("is not a name", "Give one line of printable text")
    return cell


_CONVERTERS: dict[Kind, Callable[[object], Any]] = {
    Kind.NAME: to_name,
    Kind.NUMBER: to_number,
    Kind.FLAG: to_flag,
    Kind.TIME: to_number,  # Readers hand times over as seconds since 1970.
}


@dataclass(frozen=True)
class TableMaker:
    """Makes the tables of one case. A cell is None if empty; a list or an array has a value per period."""

    periods: int
    report: Report

    def make(
        self,
        spec: TableSpec,
        origin: Origin,
        cells: Mapping[str, Sequence[Any]],
        defaults: Mapping[str, Any] | None = None,
    ) -> Table:
        """`defaults` replace the description's where a format has its own; None makes a column required."""
        rows = len(cells[spec.key])
        if rows > MAX_ROWS or rows * self.periods > MAX_VALUES:
            cause = f"{rows:,} rows of {spec.name} over {self.periods:,} periods are too many"
            remedy = f"Keep within {MAX_ROWS:,} rows and {MAX_VALUES:,} rows times periods"
            self.report.stop(origin.file, "", None, cause, remedy)
        columns, blank = {}, {}
        for column in spec.columns:
            default = (defaults or {}).get(column.name, column.default)
            filler = _Filler(column, default, origin, self.periods, self.report)
            own = cells.get(column.name, [None] * rows)
            columns[column.name] = filler.fill(own)
            blank[column.name] = np.array([cell is None and default is not None for cell in own], dtype=bool)
        return Table(spec, origin, columns, blank)

    def empty(self, spec: TableSpec, file: str, readable: bool = True) -> Table:
        return replace(self.make(spec, Origin(file, lambda _: ""), {spec.key: []}), readable=readable)

    def complete(self, tables: Sequence[Table], file: str) -> tuple[Table, ...]:
        """These tables, and an empty one for each other of the catalog."""
        given = {table.spec.name for table in tables}
        return (*tables, *(self.empty(spec, file) for spec in catalog.ALL if spec.name not in given))


@dataclass(frozen=True)
class _Filler:
    column: Column
    default: Any
    origin: Origin
    periods: int
    report: Report

    def fill(self, cells: Sequence[Any]) -> NDArray[Any]:
        if self.column.kind is Kind.NAME:
            return np.array([self._value(cell, row) for row, cell in enumerate(cells)], dtype=object)
        if not self.column.varies:
            return np.array([self._value(cell, row) for row, cell in enumerate(cells)], dtype=float)
        if not any(isinstance(cell, list | np.ndarray) for cell in (self.default, *cells)):
            return np.array([self._value(cell, row) for row, cell in enumerate(cells)], dtype=float)[:, None]
        values = np.empty((len(cells), self.periods))
        for row, cell in enumerate(cells):
            values[row] = self._series(cell, row) if isinstance(cell, list) else self._value(cell, row)
        long = [row for row, cell in enumerate(cells) if isinstance(cell, list) and len(cell) > self.periods]
        self.report.note(
            f"Values after the last of the {self.periods} periods are not used",
            [self.origin.where(row, self.column.name) for row in long],
        )
        return values

    def _series(self, cells: list[Any], row: int) -> Floats | list[float] | float:
        if len(cells) < self.periods:
            cause = f"has {len(cells)} values for {self.periods} periods"
            self._blame(row, None, None, cause, "Give one value for each period, or a single number")
            return math.nan
        cells = cells[: self.periods]
        # Nearly all of a large file is such lists, so they skip the cell-by-cell path.
        plain = self.column.kind is Kind.NUMBER and _PLAIN_NUMBERS.issuperset(map(type, cells))
        if plain and max(map(abs, cells)) <= MAX_MAGNITUDE and math.isfinite(sum(cells)):
            return cells
        # A gap in a list of numbers is more likely lost data than a wish for the default.
        blank = None if self.column.kind is Kind.FLAG else "null"
        return [self._value(blank if cell is None else cell, row, t) for t, cell in enumerate(cells)]

    def _value(self, cell: object, row: int, period: int | None = None) -> Any:
        if cell is None:
            if self.default is None:
                self._blame(row, period, None, "is missing", "Give a value")
            return self.default
        if isinstance(cell, np.ndarray):
            return cell
        if cell is REPORTED:
            return None
        try:
            return _CONVERTERS[self.column.kind](cell)
        except CellError as error:
            self._blame(row, period, cell, *error.args)
            return None

    def _blame(self, row: int, period: int | None, value: object, cause: str, remedy: str) -> None:
        self.report.add(
            self.origin.file, self.origin.where(row, self.column.name, period), value, cause, remedy
        )
