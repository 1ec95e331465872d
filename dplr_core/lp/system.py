"""The system-wide constraints (2)-(4) and the reserve, with line limits and shedding added when needed."""

from dataclasses import dataclass

import numpy as np

from dplr_core.arrays import Bools, Floats, Ints
from dplr_core.case import Case
from dplr_core.clock import Clock
from dplr_core.lp.highs import Entries, Programme, stack
from dplr_core.lp.linear import Linear, variables
from dplr_core.lp.storage import StorageModel
from dplr_core.network.limits import join, unseen, worst_per_period
from dplr_core.network.screen import Screen
from dplr_core.reserves import Reserves
from dplr_core.solution import Limits, Multipliers, Setpoints

VIOLATED_MW = 1e-6

LINES_PER_ROUND = 12
"""Limits added per period at first. Relieving the worst lines relieves most others; the number doubles."""

BUSES_PER_ROUND = 8
"""Likewise for the buses that are offered shedding, dearest first."""


@dataclass(frozen=True)
class Supply:
    """What a fleet's model gives the system. `power` and `reserve` have a row for each of `units`."""

    units: Ints
    power: Linear
    reserve: Linear
    held_mw: Floats
    """[unit, period], for the whole fleet: the output that no column changes, and likewise the headroom."""
    held_reserve_mw: Floats


@dataclass(frozen=True)
class Solved:
    x: Floats
    multipliers: Multipliers
    objective: float


class System:
    """Adds the rows that couple the units, and everything that is not a thermal unit.

    With a finite `elastic` price even hard constraints may be broken at that price, so there is always a
    solution and it shows what is short.
    """

    def __init__(
        self,
        programme: Programme,
        case: Case,
        screen: Screen,
        reserves: Reserves,
        supply: Supply,
        elastic: float,
    ) -> None:
        self.programme, self.case, self.screen, self.elastic = programme, case, screen, elastic
        profiles, demand, periods = case.profiles, case.demand, case.periods
        spread = profiles.max_mw - profiles.min_mw
        self._profiles = Linear(profiles.min_mw) + variables(
            programme, spread > 0, spread, profiles.usd_per_mw
        )
        programme.offset += (profiles.min_mw * profiles.usd_per_mw).sum()

        links, self.storage = case.links, StorageModel(programme, case.storage)
        spread = links.max_mw - links.min_mw
        self._links = Linear(links.min_mw) + variables(programme, spread > 0, spread)

        self._held = -demand.load_mw
        np.add.at(self._held, case.fleet.bus, supply.held_mw)
        parts = []
        for bus, power in (
            (case.fleet.bus[supply.units], supply.power),
            (profiles.bus, self._profiles),
            (case.storage.bus, self.storage.power),
            (links.from_bus, -1.0 * self._links),
            (links.to_bus, self._links),
        ):
            np.add.at(self._held, bus, power.constant)
            parts.append(power.entries(bus[:, None] * periods + np.arange(periods)))
        self._injections = stack(parts)
        """Entries whose row is `bus * periods + period`."""

        self._elastic_columns = np.zeros(0, np.int64)
        self._add_balance()
        self._add_reserve(reserves, supply)
        self.limits, self._limit_rows = Limits.none(), np.zeros(0, np.int64)
        self._overflow = np.full(case.network.limit_mw.shape, -1)
        self._shed = np.full(demand.load_mw.shape, -1)
        self.sheddable = (demand.load_mw > 0) & np.isfinite(demand.shed_usd_per_mw)
        """[bus, period]: load that may be shed but has no column yet."""

    def _add_balance(self) -> None:
        """(2), for each island."""
        islands, periods = self.screen.grid.islands, self.case.periods
        place, column, mw = self._injections
        net = -islands.total(self._held)
        entries = islands.of_bus[place // periods] * periods + place % periods, column, mw
        self._balance = self.programme.add_rows(net.ravel(), net.ravel(), entries).reshape(net.shape)
        for sign in (1.0, -1.0):
            self._add_slacks(self._balance.ravel(), sign, np.full(net.size, np.inf))

    def _add_reserve(self, reserves: Reserves, supply: Supply) -> None:
        periods, most = self.case.periods, reserves.most_moved_mw
        self._moved = variables(self.programme, most > 0, most)
        held = supply.held_reserve_mw.copy()
        held[supply.units] += supply.reserve.constant
        needed = np.where(reserves.active, reserves.short(held, 0 * most), -np.inf)
        parts = [
            reserve.entries(row[:, None] * periods + np.arange(periods))
            for row, reserve in (
                (reserves.row[supply.units], supply.reserve),
                (reserves.source, -1.0 * self._moved),
                (reserves.target, self._moved),
            )
        ]
        rows = self.programme.add_rows(needed.ravel(), np.inf, stack(parts))
        self._reserve = rows.reshape(needed.shape)[: reserves.products]
        self._add_slacks(self._reserve.ravel(), 1.0, self.case.demand.shortfall_usd_per_mw.ravel())

    def add_limits(self, limits: Limits) -> None:
        limits = unseen(self.limits, limits)
        if not len(limits):
            return
        grid, periods = self.screen.grid, self.case.periods
        line, period = np.divmod(np.unique(limits.line * periods + limits.period), periods)
        line, period = (x[self._overflow[line, period] < 0] for x in (line, period))
        self._overflow[line, period] = self._add_slacks(
            None, 0.0, self.case.network.overflow_usd_per_mw[line, period]
        )
        factors, factor_row = grid.shift_factors(limits)
        place, column, mw = self._injections
        bus, when = np.divmod(place, periods)
        parts = [(np.arange(len(limits)), self._overflow[limits.line, limits.period], -np.ones(len(limits)))]
        for t in np.unique(limits.period):
            rows, here = np.flatnonzero(limits.period == t), np.flatnonzero(when == t)
            parts.append(_block(rows, column[here], factors[np.ix_(factor_row[rows], bus[here])] * mw[here]))
        room = grid.ratings(limits) - grid.limit_flows(limits, grid.flows(self._held))
        self._limit_rows = np.concatenate(
            [self._limit_rows, self.programme.add_rows(-np.inf, room, stack(parts))]
        )
        self.limits = join(self.limits, limits)

    def add_shedding(self, where: Bools) -> None:
        """Give a column to the load of these buses and periods."""
        demand = self.case.demand
        bus, period = np.nonzero(where & self.sheddable)
        if not len(bus):
            return
        factors, factor_row = self.screen.grid.shift_factors(self.limits)
        parts = [
            (
                self._balance[self.screen.grid.islands.of_bus[bus], period],
                np.arange(len(bus)),
                np.ones(len(bus)),
            )
        ]
        for t in np.unique(period):
            rows, here = np.flatnonzero(self.limits.period == t), np.flatnonzero(period == t)
            parts.append(_block(self._limit_rows[rows], here, factors[np.ix_(factor_row[rows], bus[here])]))
        columns = self.programme.add_columns(
            demand.shed_usd_per_mw[period], 0.0, demand.load_mw[bus, period], stack(parts)
        )
        self._shed[bus, period], self.sheddable[bus, period] = columns, False
        self._injections = stack(
            [self._injections, (bus * self.case.periods + period, columns, np.ones(len(bus)))]
        )

    def pool_shedding(self) -> Ints:
        """Columns [island, period] for the load that has none, relieving each limit as its best bus would.

        This relaxes the model, so its bounds are true; a solution that leaves these columns at 0 is exact.
        """
        demand, grid, limits = self.case.demand, self.screen.grid, self.limits
        factors, factor_row = grid.shift_factors(limits)
        island = grid.islands.of_bus[self.case.network.from_bus[limits.line]]
        usable = self.sheddable.T[limits.period] & (grid.islands.of_bus == island[:, None])
        best = np.where(usable, factors[factor_row], np.inf).min(axis=1)
        pool = np.arange(self._balance.size).reshape(self._balance.shape)
        entries = [
            (self._balance.ravel(), pool.ravel(), np.ones(pool.size)),
            (self._limit_rows, pool[island, limits.period], np.where(np.isfinite(best), best, 0.0)),
        ]
        price = np.where(np.isfinite(demand.shed_usd_per_mw), demand.shed_usd_per_mw, 0.0)
        most = grid.islands.total(demand.load_mw * self.sheddable)
        return self.programme.add_columns(np.tile(price, len(pool)), 0.0, most.ravel(), stack(entries))[pool]

    def solve(self, clock: Clock) -> Solved:
        """Solve the linear programme, adding limits and shedding until nothing that is left out matters."""
        growth = 1
        while True:
            x, duals, objective = self.programme.solve(clock)
            line = np.maximum(-duals[self._limit_rows], 0)
            multipliers = Multipliers(
                duals[self._balance], np.maximum(duals[self._reserve], 0), line, self.limits
            )
            found = self.missing_limits(x, LINES_PER_ROUND * growth)
            offered = np.zeros(self.sheddable.shape, bool)
            if self.sheddable.any():
                gain = (self.screen.grid.bus_prices(multipliers) - self.case.demand.shed_usd_per_mw) > 1e-6
                if (gain & self.sheddable).any():
                    offered = self.dearest(multipliers, BUSES_PER_ROUND * growth, gain)
            if not len(found) and not offered.any():
                return Solved(x, multipliers, objective)
            self.add_shedding(offered)
            self.add_limits(found)
            growth *= 2

    def dearest(self, multipliers: Multipliers, count: int, among: Bools) -> Bools:
        """[bus, period]: in each period, the `count` highest-priced of these loads that have no column."""
        prices = np.where(self.sheddable & among, self.screen.grid.bus_prices(multipliers), -np.inf)
        chosen = np.zeros(prices.shape, bool)
        np.put_along_axis(chosen, np.argsort(-prices, axis=0, kind="stable")[:count], True, axis=0)
        return chosen & self.sheddable & among

    def missing_limits(self, x: Floats, per_period: int) -> Limits:
        """The limits that `x` breaks by more than the overflow it pays for, the worst in each period."""
        if not self.screen.has_limits:
            return Limits.none()
        paid = np.where(self._overflow >= 0, x[self._overflow], 0.0)
        found, excess = self.screen.violated(self.injection(x), paid + VIOLATED_MW)
        return worst_per_period(found, excess - paid[found.line, found.period], self.limits, per_period)

    def harden(self) -> None:
        """Close the elastic slacks, so that their price cannot show in the duals of a degenerate optimum."""
        self.programme.set_bounds(self._elastic_columns, 0.0, 0.0)
        self.programme.set_costs(self._elastic_columns, 0.0)

    def injection(self, x: Floats) -> Floats:
        place, column, mw = self._injections
        return self._held + np.bincount(place, mw * x[column], self._held.size).reshape(self._held.shape)

    def setpoints(self, x: Floats) -> Setpoints:
        shed = np.clip(x[self._shed], 0, np.maximum(self.case.demand.load_mw, 0))
        charge, discharge = self.storage.rates(x)
        return Setpoints(
            profile_mw=self._profiles.value(x),
            shed_mw=np.where(self._shed >= 0, shed, 0.0),
            charge_mw=charge,
            discharge_mw=discharge,
            link_mw=self._links.value(x),
        )

    def moved_mw(self, x: Floats) -> Floats:
        """[move, period]: headroom passed from pools to products."""
        return self._moved.value(x)

    def _add_slacks(self, rows: Ints | None, weight: float, price: Floats) -> Ints:
        """A column per price; an infinite price is replaced by the elastic one, or else closes the column."""
        count, hard = len(price), np.isinf(price)
        price = np.where(hard, self.elastic, price)
        entries = None if rows is None else (rows, np.arange(count), np.full(count, weight))
        closed = np.isinf(price)
        columns = self.programme.add_columns(
            np.where(closed, 0.0, price), 0.0, np.where(closed, 0.0, np.inf), entries
        )
        self._elastic_columns = np.concatenate([self._elastic_columns, columns[hard]])
        return columns


def _block(rows: Ints, columns: Ints, values: Floats) -> Entries:
    """A dense block's entries, but for those that are rounding error."""
    row, column = np.nonzero(np.abs(values) > 1e-11)
    return rows[row], columns[column], values[row, column]
