"""What a settlement's folder holds: three tables, the same accounts as NetCDF, and a summary."""

from collections.abc import Callable
from dataclasses import fields
from typing import Any

import numpy as np

from dplr_core.arrays import Names
from dplr_core.case import Case
from dplr_core.market.statement import LineAccounts, LoadAccounts, Statement, UnitAccounts
from dplr_schemas.netcdf import Axis
from dplr_schemas.runs.labels import axes_of
from dplr_schemas.runs.manifest import Record
from dplr_schemas.tables import Column, Table, Texts

FORMAT_VERSION = 1

STATEMENT = "statement.nc"
SUMMARY = "summary.json"

_NEVER_NEGATIVE = ("make_whole_usd", "uplift_charge_usd", "lost_opportunity_usd")


class LostOpportunity(Record):
    """The first four are the operating day's. With `look_ahead` they make up `horizon`."""

    units: float
    loads: float
    lines: float
    reserve: float
    look_ahead: float
    horizon: float


class SettlementSummary(Record):
    """summary.json. Money is in USD, for the operating day unless its name says `horizon`."""

    format_version: int
    run_id: str
    run_digest: str
    case: str
    date: str | None
    operating_periods: int
    pricing: str
    energy_charge_usd: float
    reserve_charge_usd: float
    uplift_charge_usd: float
    charge_usd: float
    energy_revenue_usd: float
    reserve_revenue_usd: float
    make_whole_usd: float
    payment_usd: float
    congestion_rent_usd: float
    imbalance_usd: float
    offered_cost_usd: float
    lost_opportunity_usd: LostOpportunity
    horizon_cost_usd: float
    horizon_bound_usd: float
    convex_hull_tolerance_usd: float | None
    files: dict[str, str]


def unit_labels(case: Case) -> dict[str, Names]:
    thermal = ("thermal", case.fleet.names, case.fleet.bus)
    return _labels(case, "unit", thermal, "profile", ~case.profiles.is_load)


def load_labels(case: Case) -> dict[str, Names]:
    fixed = ("fixed", case.buses, np.arange(len(case.buses)))
    return _labels(case, "load", fixed, "price_sensitive", case.profiles.is_load)


def _labels(
    case: Case, key: str, first: tuple[str, Names, np.ndarray], other_kind: str, chosen: np.ndarray
) -> dict[str, Names]:
    """The name, kind and bus of each account: the `first` things, and then the `chosen` profiles."""
    kind, names, buses = first
    others = np.flatnonzero(chosen)
    return {
        key: names + tuple(case.profiles.names[index] for index in others),
        "kind": (kind,) * len(names) + (other_kind,) * len(others),
        "bus": tuple(case.buses[bus] for bus in np.append(buses, case.profiles.bus[others])),
    }


def statement_axes(case: Case) -> dict[str, Axis]:
    day = case.horizon.operating_periods
    axes = {
        name: Axis(axis.values[:day], "period", axis.attributes) if axis.dimension == "period" else axis
        for name, axis in axes_of(case).items()
    }
    for key, labels in (("unit", unit_labels(case)), ("load", load_labels(case))):
        axes |= {key if name == key else f"{key}_{name}": Axis(texts, key) for name, texts in labels.items()}
    return axes


def _table(
    group: str, accounts: Any, key: tuple[str, ...], names: tuple[str, ...], labels: Callable[[Case], Any]
) -> Table[Statement]:
    def label(name: str) -> Column[Statement]:
        return Column(name, "name", lambda case, _: Texts.each(labels(case)[name]))

    def amount(name: str) -> Column[Statement]:
        return Column(
            name,
            "money" if name.endswith("_usd") else "number",
            lambda _, statement: getattr(getattr(statement, group), name),
            least=0 if name in _NEVER_NEGATIVE else None,
        )

    return Table(key, (*map(label, names), *(amount(field.name) for field in fields(accounts))))


TABLES = {
    "units.csv": _table("units", UnitAccounts, ("unit",), ("unit", "kind", "bus"), unit_labels),
    "loads.csv": _table("loads", LoadAccounts, ("load", "kind"), ("load", "kind", "bus"), load_labels),
    "lines.csv": _table("lines", LineAccounts, ("line",), ("line",), lambda c: {"line": c.network.names}),
}
