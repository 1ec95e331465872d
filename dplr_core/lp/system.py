"""The system-wide constraints (2)-(4) and the reserve, with line limits and shedding added when needed."""

from dataclasses import dataclass

import numpy as np

from dplr_core.arrays import Bools, Floats, Ints
from dplr_core.case import Case
from dplr_core.clock import Clock
from dplr_core.lp.highs import Entries, Programme, stack
from dplr_core.lp.linear import Linear, variables
from dplr_core.network.limits import join, unseen, worst_per_period
from dplr_core.network.screen import Screen
from dplr_core.solution import Limits, Multipliers

VIOLATED_MW = 1e-6

LINES_PER_ROUND = 12
"""Limits added per period at first. Relieving the worst lines relieves most others; the number doubles."""

BUSES_PER_ROUND = 8
"""Likewise for the buses that are offered shedding, dearest first."""


@dataclass(frozen=True)
class Supply:
    """What a fleet's model gives the system. `power` and `reserve` are [unit, period]."""

    bus: Ints
    power: Linear
    reserve: Linear
    held_mw: Floats
    """[bus, period]: injection that no column changes."""
    held_reserve_mw: Floats


@dataclass(frozen=True)
class Solved:
    x: Floats
    multipliers: Multipliers
    objective: float


class System:
    """Adds the rows that couple the units.

    With a finite `elastic` price even hard constraints may be broken at that price, so there is always a
    solution and it shows what is short.
    """

    def __init__(
        self, programme: Programme, case: Case, screen: Screen, supply: Supply, elastic: float
    ) -> None:
        self.programme, self.case, self.screen, self.elastic = programme, case, screen, elastic
        profiles, demand, periods = case.profiles, case.demand, case.periods
        spread = profiles.max_mw - profiles.min_mw
        self._profiles = Linear(profiles.min_mw) + variables(
            programme, spread > 0, spread, profiles.usd_per_mw
        )
        programme.offset += (profiles.min_mw * profiles.usd_per_mw).sum()

        self._held = supply.held_mw - demand.load_mw
        parts = []
        for bus, power in ((supply.bus, supply.power), (profiles.bus, self._profiles)):
            np.add.at(self._held, bus, power.constant)
            parts.append(power.entries(bus[:, None] * periods + np.arange(periods)))
        self._injections = stack(parts)
        """Entries whose row is `bus * periods + period`."""

        place, column, mw = self._injections
        net = -self._held.sum(axis=0)
        self._balance = programme.add_rows(net, net, (place % periods, column, mw))
        needed = demand.reserve_mw - supply.held_reserve_mw - supply.reserve.constant.sum(axis=0)
        by_period = np.broadcast_to(np.arange(periods), supply.reserve.constant.shape)
        self._reserve = programme.add_rows(
            np.where(demand.reserve_mw > 0, needed, -np.inf), np.inf, supply.reserve.entries(by_period)
        )

        self._elastic_columns = np.zeros(0, np.int64)
        self._add_slacks(self._balance, 1.0, np.full(periods, np.inf))
        self._add_slacks(self._balance, -1.0, np.full(periods, np.inf))
        self._add_slacks(self._reserve, 1.0, demand.shortfall_usd_per_mw)
        self.limits, self._limit_rows = Limits.none(), np.zeros(0, np.int64)
        self._overflow = np.full(case.network.limit_mw.shape, -1)
        self._shed = np.full(demand.load_mw.shape, -1)
        self.sheddable = (demand.load_mw > 0) & np.isfinite(demand.shed_usd_per_mw)
        """[bus, period]: load that may be shed but has no column yet."""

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
        parts = [(self._balance[period], np.arange(len(bus)), np.ones(len(bus)))]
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
        """One column a period for all the load that has none, relieving each limit as its best bus would.

        This relaxes the model, so its bounds are true; a solution that leaves these columns at 0 is exact.
        """
        demand, periods = self.case.demand, self.case.periods
        factors, factor_row = self.screen.grid.shift_factors(self.limits)
        best = np.where(self.sheddable.T[self.limits.period], factors[factor_row], np.inf).min(axis=1)
        entries = [
            (self._balance, np.arange(periods), np.ones(periods)),
            (self._limit_rows, self.limits.period, np.where(np.isfinite(best), best, 0.0)),
        ]
        price = np.where(np.isfinite(demand.shed_usd_per_mw), demand.shed_usd_per_mw, 0.0)
        return self.programme.add_columns(
            price, 0.0, (demand.load_mw * self.sheddable).sum(axis=0), stack(entries)
        )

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
                    offered = gain & self.dearest(multipliers, BUSES_PER_ROUND * growth)
            if not len(found) and not offered.any():
                return Solved(x, multipliers, objective)
            self.add_shedding(offered)
            self.add_limits(found)
            growth *= 2

    def dearest(self, multipliers: Multipliers, count: int) -> Bools:
        """[bus, period]: in each period, the `count` highest-priced loads that have no column yet."""
        prices = np.where(self.sheddable, self.screen.grid.bus_prices(multipliers), -np.inf)
        chosen = np.zeros(prices.shape, bool)
        np.put_along_axis(chosen, np.argsort(-prices, axis=0, kind="stable")[:count], True, axis=0)
        return chosen & self.sheddable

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

    def profile_mw(self, x: Floats) -> Floats:
        return self._profiles.value(x)

    def shed_mw(self, x: Floats) -> Floats:
        return np.where(
            self._shed >= 0, np.clip(x[self._shed], 0, np.maximum(self.case.demand.load_mw, 0)), 0.0
        )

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
