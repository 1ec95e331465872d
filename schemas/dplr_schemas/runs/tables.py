"""The tables of a run's `published/` folder."""

from collections.abc import Callable

import numpy as np

from dplr_core.arrays import Ints
from dplr_core.case import Case
from dplr_schemas.runs.labels import start_times
from dplr_schemas.runs.results import Results
from dplr_schemas.tables import Column, Table, Texts

_Column = Column[Results]


def _when(periods: Callable[[Case, Results], Ints]) -> tuple[_Column, _Column]:
    def times(case: Case, results: Results) -> Texts | None:
        texts = [f"{time:%Y-%m-%dT%H:%M:%SZ}" for time in start_times(case)]
        return Texts(texts, periods(case, results)) if texts else None

    return Column("period", "integer", periods, least=0), Column("start_time", "time", times, True)


_EVERY_PERIOD = _when(lambda case, _: np.arange(case.periods)[None])


def _with_profiles(units: np.ndarray, case: Case, value: int) -> np.ndarray:
    return np.vstack([units, np.full(case.profiles.min_mw.shape, value)])


_KINDS = ("thermal", "profile", "load")


def _kinds(case: Case, _: Results) -> Texts:
    return Texts(_KINDS, np.concatenate([np.zeros_like(case.fleet.bus), 1 + case.profiles.is_load]))


def _lines(case: Case, indices: Ints) -> Texts:
    """The index -1, for the intact network, gives an empty cell."""
    return Texts((*case.network.names, ""), indices)


def _hull_reserve(_: Case, results: Results) -> np.ndarray | None:
    return None if results.convex_hull_reserve_price is None else results.convex_hull_reserve_price[None]


_SCHEDULE: tuple[_Column, ...] = (
    Column("unit", "name", lambda case, _: Texts.each(case.fleet.names + case.profiles.names)),
    *_EVERY_PERIOD,
    Column("on", "integer", lambda case, r: _with_profiles(r.on, case, 1), one_of=(0, 1)),
    Column("power_mw", "number", lambda _, r: np.vstack([r.power_mw, r.profile_mw])),
    Column("reserve_mw", "number", lambda case, r: _with_profiles(r.reserve_mw, case, 0)),
    Column("kind", "name", _kinds, one_of=_KINDS),
    Column("bus", "name", lambda case, _: Texts(case.buses, np.append(case.fleet.bus, case.profiles.bus))),
)
_PRICES: tuple[_Column, ...] = (
    Column("bus", "name", lambda case, _: Texts.each(case.buses)),
    *_EVERY_PERIOD,
    Column("lmp", "number", lambda _, r: r.lmp),
    Column("shed_mw", "number", lambda _, r: r.shed_mw),
    Column("lmp_energy", "number", lambda _, r: r.lmp_energy[None]),
    Column("lmp_congestion", "number", lambda _, r: r.lmp_congestion),
    Column("lmp_shedding", "number", lambda _, r: r.lmp_shedding),
    Column("convex_hull_price", "number", lambda _, r: r.convex_hull_price, may_be_empty=True),
)
_FLOWS: tuple[_Column, ...] = (
    Column("line", "name", lambda case, _: Texts.each(case.network.names)),
    *_EVERY_PERIOD,
    Column("flow_mw", "number", lambda _, r: r.flow_mw),
    Column("limit_mw", "number", lambda case, _: case.network.limit_mw, may_be_empty=True),
    Column("overflow_mw", "number", lambda _, r: r.overflow_mw, least=0),
    Column("overflow_outage", "name", lambda case, r: _lines(case, r.overflow_outage), may_be_empty=True),
)
_RESERVES: tuple[_Column, ...] = (
    *_EVERY_PERIOD,
    Column("required_mw", "number", lambda case, _: case.demand.reserve_mw[None]),
    Column("held_mw", "number", lambda _, r: r.reserve_mw.sum(axis=0)[None]),
    Column("short_mw", "number", lambda _, r: r.reserve_short_mw[None], least=0),
    Column("reserve_price", "number", lambda _, r: r.reserve_price[None], least=0),
    Column("convex_hull_price", "number", _hull_reserve, may_be_empty=True, least=0),
)
_BINDING: tuple[_Column, ...] = (
    Column("line", "name", lambda case, r: _lines(case, r.binding.line)),
    *_when(lambda _, r: r.binding.period),
    Column("outage", "name", lambda case, r: _lines(case, r.binding.outage), may_be_empty=True),
    Column("sign", "integer", lambda _, r: r.binding.sign, one_of=(-1, 1)),
    Column("flow_mw", "number", lambda _, r: r.binding.flow_mw),
    Column("limit_mw", "number", lambda _, r: r.binding.limit_mw),
    Column("shadow_price", "number", lambda _, r: r.binding.shadow_price, least=0),
    Column("convex_hull_price", "number", lambda _, r: r.binding.convex_hull_price, True, least=0),
)

TABLES = {
    "schedule.csv": Table(("unit", "period"), _SCHEDULE),
    "prices.csv": Table(("bus", "period"), _PRICES),
    "flows.csv": Table(("line", "period"), _FLOWS),
    "reserves.csv": Table(("period",), _RESERVES),
    "binding.csv": Table(("line", "period", "outage", "sign"), _BINDING),
}
