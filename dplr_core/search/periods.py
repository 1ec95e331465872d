"""Build the search's model, in which the periods are dispatched apart."""

import numpy as np

from dplr_core.arrays import Floats, Ints, Status
from dplr_core.case import Case
from dplr_core.lp.linear import shift
from dplr_core.network.grid import Grid
from dplr_core.nstd.units import Units
from dplr_core.search.cuts import BALANCE, FIRST_LINE, RESERVE, Periods
from dplr_core.search.regrets import appraise
from dplr_core.solution import Multipliers


def separate(
    case: Case,
    grid: Grid,
    units: Units,
    status: Status,
    centre: Multipliers,
    shedding: Ints,
    room: Floats,
    elastic: float,
) -> Periods:
    """The case with these `limits` only, and with shedding at the buses `shedding` only."""
    demand, profiles, periods = case.demand, case.profiles, case.periods
    order = np.argsort(centre.limits.period, kind="stable")
    limits = centre.limits[order]
    shift_factors, which = grid.shift_factors(limits)
    factors = np.vstack([np.ones(len(case.buses)), np.zeros(len(case.buses)), -shift_factors])
    row = FIRST_LINE + np.arange(len(limits)) - np.searchsorted(limits.period, limits.period)
    rows = FIRST_LINE + np.bincount(limits.period, minlength=periods)
    kind = np.full((periods, rows.max()), RESERVE)
    kind[:, BALANCE], kind[limits.period, row] = BALANCE, FIRST_LINE + which

    held = -demand.load_mw
    np.add.at(held, profiles.bus, profiles.min_mw)
    rhs = np.zeros(kind.shape)
    rhs[:, BALANCE], rhs[:, RESERVE] = -held.sum(axis=0), demand.reserve_mw
    rhs[limits.period, row] = grid.limit_flows(limits, grid.flows(held)) - grid.ratings(limits)

    # Each row has a free surplus (but for the balance), and a priced violation that a line's rows share.
    size, ample = (
        kind.shape[1],
        10 * (np.abs(held).sum(axis=0).max() + case.fleet.max_mw.sum(axis=0).max() + demand.reserve_mw.max()),
    )
    used = np.arange(size) < rows[:, None]
    slacks = np.zeros((periods, size, 2 * size + 1))
    cost, width = np.zeros((periods, 2 * size + 1)), np.zeros((periods, 2 * size + 1))
    slacks[:, :, :size], width[:, 1:size] = -np.eye(size), ample * used[:, 1:]
    _, first, group = np.unique(
        limits.period * len(case.network.names) + limits.line, return_index=True, return_inverse=True
    )
    paid = size + row[first][group]
    slacks[limits.period, row, paid], width[limits.period, paid] = 1.0, ample
    cost[limits.period, paid] = case.network.overflow_usd_per_mw[limits.line, limits.period]
    for column, on_row, sign, price in (
        (size + BALANCE, BALANCE, 1.0, elastic),
        (size + RESERVE, RESERVE, 1.0, demand.shortfall_usd_per_mw),
        (2 * size, BALANCE, -1.0, elastic),
    ):
        slacks[:, on_row, column], cost[:, column], width[:, column] = sign, price, ample

    load = np.maximum(demand.load_mw[shedding], 0) * np.isfinite(demand.shed_usd_per_mw)
    flexible = np.flatnonzero((profiles.max_mw > profiles.min_mw).any(axis=1))
    extra = np.concatenate(
        [slacks, factors[:, np.concatenate([profiles.bus[flexible], shedding])][kind]], axis=2
    )
    cost = np.hstack(
        [cost, profiles.usd_per_mw[flexible].T, np.broadcast_to(demand.shed_usd_per_mw, load.shape).T]
    )
    width = np.hstack([width, (profiles.max_mw - profiles.min_mw)[flexible].T, load.T])
    cost = np.where(np.isinf(cost), elastic, cost)
    duals = np.zeros(kind.shape)
    duals[:, BALANCE], duals[:, RESERVE], duals[limits.period, row] = (
        centre.energy,
        centre.reserve,
        centre.line[order],
    )
    floor = (duals * rhs).sum(axis=1) + (
        np.minimum(cost - (duals[..., None] * extra).sum(axis=1), 0) * width
    ).sum(axis=1)
    model = Periods(
        records=units.records,
        curves=units.curves,
        slopes=units.slopes,
        startups=units.startups,
        status=status,
        rooms=room,
        factors=np.ascontiguousarray(factors[:, case.fleet.bus].T),
        kind=kind,
        rows=rows,
        rhs=rhs,
        extra=np.ascontiguousarray(extra),
        extra_cost=np.ascontiguousarray(cost),
        extra_width=np.ascontiguousarray(width),
        price=grid.bus_prices(centre)[case.fleet.bus],
        reserve_price=centre.reserve,
        worth=np.zeros(status.shape),
        floor=floor,
    )
    appraise(model)
    return model


def rooms(
    units: Units, on: Status, power_mw: Floats, price: Floats, reserve_price: Floats, tight: bool
) -> Floats:
    """[unit, period, 4]: each cell's `Room`, from a dispatch of `on` and, where that is off, from the prices.

    Loose rooms only limit reserve by the ramp, so they allow any change but may promise too much. Tight ones
    keep each cell within a ramp of its neighbours' present output: that is safe, but allows only small steps.
    """
    fleet, unit = units.fleet, units.records[:, None]
    up, down = unit["ramp_up"], unit["ramp_down"]
    room = np.empty((*on.shape, 4))
    room[:] = -np.inf, np.inf, np.inf, np.inf
    slow = np.flatnonzero(
        (np.minimum(up, down) < fleet.max_mw - fleet.min_mw).any(axis=1)
        & (tight or (unit["spins"][:, 0] > 0))
    )
    ample = 1e3 * (1 + np.abs(price).max(initial=0) + np.abs(units.slopes).max(initial=0))
    always_on = -ample * (fleet.max_mw + 1) - fleet.startup_usd[:, -1:]
    usual = np.maximum(units.respond(price, reserve_price, bias=always_on, which=slow).power_mw, fleet.min_mw)
    # Output that a start or a stop holds down would rise if the search moved that start or stop.
    most = units.respond(np.full(on.shape, ample), 0 * reserve_price, on, which=slow).power_mw
    path = np.where(power_mw >= most - 1e-6, np.maximum(power_mw, usual), power_mw)
    before, after = shift(path, 1, path[:, :1]), shift(path, -1, path[:, -1:])
    if tight:
        low = np.minimum(np.maximum(before - down, after - up), np.where(on, power_mw, path))
        high = np.maximum(np.minimum(before + up, after + down), path)
        room[slow, :, :3] = np.stack([low, high, np.maximum(before + up, path)], axis=-1)[slow]
    else:
        room[slow, :, 3] = np.where(
            up < fleet.max_mw - fleet.min_mw, np.maximum(before + up - path, 0), np.inf
        )[slow]
    return room
