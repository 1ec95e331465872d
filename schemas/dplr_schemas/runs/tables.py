"""The published CSV tables. One description of each gives its writer, its reader and its schema."""

import io
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from pydantic_core import to_json

from dplr_core.case import Case
from dplr_schemas.runs.labels import start_times
from dplr_schemas.runs.results import Results

if TYPE_CHECKING:
    import pandas as pd
    import pandera.pandas as pa

DECIMALS = 9
"""Overflow can cost millions per MW, so a cost recomputed from the tables needs this many."""

_FORMULA = re.compile(r"'*(?![+-]\d+(\.\d+)?\Z)(\s*[=+\-@]|[\t\r])")
"""The start of a formula, after any apostrophes. A signed number is only a number."""
_SEPARATOR = re.compile(r'[",;\t\r\n]')


@dataclass(frozen=True)
class Column:
    name: str
    kind: type[str] | type[int] | type[float]
    values: Callable[[Case, Results], np.ndarray]
    """By [row, period], or [row, 1] if it is the same in every period."""
    may_be_empty: bool = False
    required: bool = True
    """False for a column that runs of an earlier release lack."""


@dataclass(frozen=True)
class Table:
    """A row for each named thing and period: `key`, `period`, `start_time`, and then the columns."""

    key: str
    names: Callable[[Case], Sequence[str]]
    columns: tuple[Column, ...]


def _texts(texts: Sequence[str]) -> np.ndarray:
    return np.array(texts, dtype=object)


def _with_profiles(units: np.ndarray, case: Case, value: int) -> np.ndarray:
    return np.vstack([units, np.full(case.profiles.min_mw.shape, value)])


def _kinds(case: Case, _: Results) -> np.ndarray:
    profiles = ["load" if is_load else "profile" for is_load in case.profiles.is_load]
    return _texts(["thermal"] * len(case.fleet.names) + profiles)[:, None]


def _buses(case: Case, _: Results) -> np.ndarray:
    return _texts(case.buses)[np.concatenate([case.fleet.bus, case.profiles.bus]), None]


TABLES = {
    "schedule.csv": Table(
        "unit",
        lambda case: case.fleet.names + case.profiles.names,
        (
            Column("on", int, lambda case, results: _with_profiles(results.on, case, 1)),
            Column("power_mw", float, lambda _, results: np.vstack([results.power_mw, results.profile_mw])),
            Column("reserve_mw", float, lambda case, results: _with_profiles(results.reserve_mw, case, 0)),
            Column("kind", str, _kinds),
            Column("bus", str, _buses),
        ),
    ),
    "prices.csv": Table(
        "bus",
        lambda case: case.buses,
        (
            Column("lmp", float, lambda _, results: results.lmp),
            Column("shed_mw", float, lambda _, results: results.shed_mw),
        ),
    ),
    "flows.csv": Table(
        "line",
        lambda case: case.network.names,
        (
            Column("flow_mw", float, lambda _, results: results.flow_mw),
            Column("limit_mw", float, lambda case, _: case.network.limit_mw, may_be_empty=True),
            Column("overflow_mw", float, lambda _, results: results.overflow_mw),
            Column(
                "overflow_outage",
                str,
                lambda case, results: _texts((*case.network.names, ""))[results.overflow_outage],
                may_be_empty=True,
            ),
        ),
    ),
}


def escape(name: str) -> str:
    """Put an apostrophe before a name that a spreadsheet would run, or that `unescape` would shorten."""
    return f"'{name}" if _FORMULA.match(name) else name


def unescape(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def render_table(table: Table, case: Case, results: Results) -> bytes:
    """Large grids give half a million rows, so cells are made a column at a time and joined just once."""
    names, periods = table.names(case), case.periods
    times = [f"{time:%Y-%m-%dT%H:%M:%SZ}" for time in start_times(case)] or [""] * periods
    width = 2 + len(table.columns)
    cells = [""] * (len(names) * periods * width)
    cells[0::width] = _cells(_texts(names)[:, None], str, periods, ",")
    cells[1::width] = [f"{period},{time}," for period, time in enumerate(times)] * len(names)
    for place, column in enumerate(table.columns, 2):
        end = "\n" if place == width - 1 else ","
        cells[place::width] = _cells(column.values(case, results), column.kind, periods, end)
    header = ",".join([table.key, "period", "start_time", *(column.name for column in table.columns)])
    return f"{header}\n{''.join(cells)}".encode()


def _cells(values: np.ndarray, kind: type, periods: int, end: str) -> list[str]:
    """A column's cells, each with the separator that follows it."""
    if not values.size:
        return []
    if (values == values[:, :1]).all():
        values = values[:, :1]
    if kind is str:
        texts = values.ravel().tolist()
        cells = list(map({text: _quoted(escape(text)) + end for text in set(texts)}.__getitem__, texts))
    else:
        numbers = values.round(DECIMALS) + 0  # adding 0 turns -0.0 into 0.0
        # A JSON encoder spells floats several times faster than Python's own formatting does.
        spelled = to_json(numbers.ravel().tolist())[1:-1].decode().replace("Infinity", "")
        cells = (spelled.replace(",", f"{end}|") + end).split("|")
    return cells if values.shape[1] == periods else _texts(cells).repeat(periods).tolist()


def _quoted(text: str) -> str:
    return '"' + text.replace('"', '""') + '"' if _SEPARATOR.search(text) else text


def table_schema(table: Table) -> "pa.DataFrameSchema":
    """Columns that it does not name are let through: a later release may have added them."""
    import pandera.pandas as pa

    columns = {
        table.key: pa.Column(str),
        "period": pa.Column(int, pa.Check.ge(0)),
        "start_time": pa.Column("datetime64[ns, UTC]", nullable=True),
    }
    for column in table.columns:
        columns[column.name] = pa.Column(column.kind, nullable=column.may_be_empty, required=column.required)
    return pa.DataFrameSchema(columns, coerce=True, unique=[table.key, "period"])


def parse_table(table: Table, data: bytes) -> "pd.DataFrame":
    """A published table with its names as the input had them. Raises ValueError if it breaks its schema."""
    import pandas as pd
    from pandera.errors import SchemaError, SchemaErrors

    texts = [table.key, *(column.name for column in table.columns if column.kind is str)]
    frame = pd.read_csv(
        io.BytesIO(data), dtype=dict.fromkeys(texts, str), keep_default_na=False, na_values=""
    )
    for name in frame.columns.intersection(texts):
        frame[name] = frame[name].map({cell: unescape(cell) for cell in frame[name].dropna().unique()})
    try:
        return table_schema(table).validate(frame)
    except (SchemaError, SchemaErrors) as error:
        raise ValueError(str(error)) from error


def differing_columns(table: Table, frame: "pd.DataFrame", case: Case, results: Results) -> list[str]:
    """The columns of a parsed table that do not say what the results do."""
    expected = parse_table(table, render_table(table, case, results))
    return [name for name in expected.columns if name in frame and not frame[name].equals(expected[name])]
