"""Build the search's model, in which the periods are dispatched apart."""

import numpy as np

from dplr_core.arrays import Floats, Ints, Status
from dplr_core.case import Case
from dplr_core.network.grid import Grid
from dplr_core.nstd.units import Units
from dplr_core.reserves import Reserves
from dplr_core.search.cuts import Periods
from dplr_core.search.regrets import appraise
from dplr_core.search.reservoirs import Reservoirs
from dplr_core.solution import Limits, Multipliers, Setpoints

Extras = tuple[Floats, Floats, Floats]
"""Columns that are not units: their entries [period, row, column], and costs and widths [period, column]."""


class PeriodRows:
    """Each period's rows: the balance of each island that is not empty, the reserve, and its own limits."""

    def __init__(self, case: Case, grid: Grid, reserves: Reserves, limits: Limits, elastic: float) -> None:
        self.case, self.grid, self.reserves, self.elastic = case, grid, reserves, elastic
        loads, links, of_bus = (
            np.flatnonzero(case.demand.load_mw.any(axis=1)),
            case.links,
            grid.islands.of_bus,
        )
        buses = case.fleet.bus, case.profiles.bus, case.storage.bus, links.from_bus, links.to_bus, loads
        self.islands = np.unique(of_bus[np.concatenate(buses)])
        self.balances, self.first_line = len(self.islands), len(self.islands) + len(reserves)

        self.order = np.argsort(limits.period, kind="stable")
        self.limits = limits = limits[self.order]
        shift_factors, which = grid.shift_factors(limits)
        self.factors = np.vstack(
            [of_bus == self.islands[:, None], np.zeros((len(reserves), grid.buses)), -shift_factors]
        )
        """[kind, bus]"""
        self.row = self.first_line + np.arange(len(limits)) - np.searchsorted(limits.period, limits.period)
        """[limit]"""
        self.count = self.first_line + np.bincount(limits.period, minlength=case.periods)
        self.kind = np.full((case.periods, self.count.max()), self.balances)
        self.kind[:, : self.first_line] = np.arange(self.first_line)
        self.kind[limits.period, self.row] = self.first_line + which

    def table(self, balance: Floats, reserve: Floats, line: Floats) -> Floats:
        """[period, row], from [island, period], [row of reserve, period] and [limit]."""
        table = np.zeros(self.kind.shape)
        table[:, : self.first_line] = np.vstack([balance[self.islands], reserve]).T
        table[self.limits.period, self.row] = line
        return table

    def slacks(self, ample_mw: float) -> Extras:
        """Each row's free surplus (but for a balance's), its priced violation, and each balance's surplus."""
        case, limits, (periods, size) = self.case, self.limits, self.kind.shape
        entries = np.zeros((periods, size, 2 * size + self.balances))
        cost, width = np.zeros((2, periods, entries.shape[2]))
        entries[:, :, :size] = -np.eye(size)
        width[:, self.balances : size] = ample_mw * (np.arange(self.balances, size) < self.count[:, None])
        # The rows of a line share one violation.
        keys = limits.period * len(case.network.names) + limits.line
        _, first, group = np.unique(keys, return_index=True, return_inverse=True)
        paid = size + self.row[first][group]
        entries[limits.period, self.row, paid], width[limits.period, paid] = 1.0, ample_mw
        cost[limits.period, paid] = case.network.overflow_usd_per_mw[limits.line, limits.period]
        balance, product = np.arange(self.balances), self.balances + np.arange(self.reserves.products)
        for column, row, sign, price in (
            (size + balance, balance, 1.0, np.inf),
            (size + product, product, 1.0, case.demand.shortfall_usd_per_mw.T),
            (2 * size + balance, balance, -1.0, np.inf),
        ):
            entries[:, row, column], cost[:, column], width[:, column] = sign, price, ample_mw
        return entries, cost, width

    def flexible(self, shedding: Ints, stores: Reservoirs) -> Extras:
        """Profiles, DC lines and storage above their least, shedding at these buses, and moved reserve."""
        profiles, demand, links, reserves = (
            self.case.profiles,
            self.case.demand,
            self.case.links,
            self.reserves,
        )
        spread = profiles.max_mw - profiles.min_mw
        free = np.flatnonzero(spread.any(axis=1))
        load = np.maximum(demand.load_mw[shedding], 0) * np.isfinite(demand.shed_usd_per_mw)
        across = self.factors[:, links.to_bus] - self.factors[:, links.from_bus]
        moves = np.zeros((len(self.factors), reserves.moves.shape[1]))
        moves[self.balances : self.first_line] = reserves.moves
        stored, periods = self.factors[:, self.case.storage.bus].T, self.case.periods
        pieces = np.tile(np.vstack([-stored, stored]), (len(stores.width_mw), 1))
        kinds = (
            (self.factors[:, profiles.bus[free]].T, profiles.usd_per_mw[free], spread[free]),
            (self.factors[:, shedding].T, np.broadcast_to(demand.shed_usd_per_mw, load.shape), load),
            (across.T, 0 * links.min_mw, links.max_mw - links.min_mw),
            (moves.T, 0 * reserves.most_moved_mw, reserves.most_moved_mw),
            (pieces, stores.usd_per_mw.reshape(-1, periods), stores.width_mw.reshape(-1, periods)),
        )
        factors, cost, width = (np.vstack(parts).T for parts in zip(*kinds, strict=True))
        return (
            factors[self.kind] * (np.arange(self.kind.shape[1]) < self.count[:, None])[..., None],
            cost,
            width,
        )


def separate(
    rows: PeriodRows,
    units: Units,
    status: Status,
    room: Floats,
    centre: Multipliers,
    shedding: Ints,
    stores: Reservoirs,
) -> Periods:
    """The case with only these rows, and with shedding only at those buses."""
    case, grid, reserves, limits = rows.case, rows.grid, rows.reserves, rows.limits
    least = Setpoints(
        profile_mw=case.profiles.min_mw,
        shed_mw=np.zeros(case.demand.load_mw.shape),
        charge_mw=stores.least_mw[0],
        discharge_mw=stores.least_mw[1],
        link_mw=case.links.min_mw,
    )
    held = least.injection(case, np.zeros(status.shape))
    rhs = rows.table(
        -grid.islands.total(held),
        reserves.padded(case.demand.reserve_mw, 0.0),
        grid.limit_flows(limits, grid.flows(held)) - grid.ratings(limits),
    )
    ample = 10 * sum(np.abs(mw).sum(axis=0).max() for mw in (held, case.fleet.max_mw, case.demand.reserve_mw))
    extra, cost, width = (
        np.ascontiguousarray(np.concatenate(parts, axis=-1))
        for parts in zip(rows.slacks(ample), rows.flexible(shedding, stores), strict=True)
    )
    cost[np.isinf(cost)] = rows.elastic
    duals = rows.table(centre.energy, reserves.row_prices(centre.reserve), centre.line[rows.order])
    gains = np.minimum(cost - (duals[..., None] * extra).sum(axis=1), 0) * width
    model = Periods(
        records=units.records,
        curves=units.curves,
        slopes=units.slopes,
        startups=units.startups,
        status=status,
        rooms=room,
        factors=np.ascontiguousarray(rows.factors[:, case.fleet.bus].T),
        reserve_row=rows.balances + reserves.row,
        kind=rows.kind,
        rows=rows.count,
        rhs=rhs,
        extra=extra,
        extra_cost=cost,
        extra_width=width,
        price=grid.bus_prices(centre)[case.fleet.bus],
        reserve_price=reserves.unit_prices(centre.reserve),
        worth=np.zeros(status.shape),
        floor=(duals * rhs).sum(axis=1) + gains.sum(axis=1),
    )
    appraise(model)
    return model
