"""The compiled loop that moves the multipliers: an augmented Lagrangian, minimised one unit at a time.

Every system-wide constraint is a row `activity <= 0` in each period: the balances, the reserve, the lines. A
row's working price is its multiplier plus its stiffness times its violation. A unit that changes its output
moves the working prices at once, so the next unit sees the change and the units do not all overshoot
together, as they do in a subgradient method. After each sweep the multipliers take the working prices.
"""

from typing import Any, NamedTuple

import numpy as np

from dplr_core.arrays import Floats, Ints
from dplr_core.compiled import inner, kernel
from dplr_core.methods.certified.pool import Pool
from dplr_core.methods.certified.stores import Stores, answer

LONGEST_REST = 8
"""A unit that had nothing to change sits out 1, 2, 4, ... sweeps, up to this many."""


class Rows(NamedTuple):
    """Arrays [row, period]. A stiffness of 0 leaves a row out of that period."""

    price: Floats
    working: Floats
    slack: Floats
    """What the working price counts as unused room (below 0) or as violation that is paid for (above)."""
    stiffness: Floats
    penalty: Floats
    floor: Floats
    """The least price: 0, or minus the penalty for a balance."""
    group: Ints
    """First row of each line, and the end. The rows of a line share its penalty."""
    total: Floats
    """Sum of the prices over the sweeps, for their average."""


class Flexible(NamedTuple):
    """Profiles, shedding, DC lines and moved reserve: arrays [item, period], and `factors` [item, row]."""

    mw: Floats
    low: Floats
    high: Floats
    cost: Floats
    factors: Floats


@inner
def _see(rows: Rows, factors: Floats, reserve: int, view: Floats) -> None:
    """Set `view` to the local price, its fall per MW, no change of output, and the same three for reserve."""
    periods = view.shape[1]
    for t in range(periods):
        view[0, t], view[1, t], view[2, t] = 0.0, 0.0, 0.0
        view[3, t], view[4, t], view[5, t] = rows.working[reserve, t], rows.stiffness[reserve, t], 0.0
    for row in range(len(factors)):
        factor = factors[row]
        if factor == 0:
            continue
        for t in range(periods):
            view[0, t] -= factor * rows.working[row, t]
        for t in range(periods):
            view[1, t] += factor * factor * rows.stiffness[row, t]


@inner
def _move(view: Floats, t: int, mw: float, reserve_mw: float) -> None:
    view[0, t] -= view[1, t] * mw
    view[2, t] += mw
    view[3, t] -= view[4, t] * reserve_mw
    view[5, t] += reserve_mw


@inner
def _tell(rows: Rows, factors: Floats, reserve: int, view: Floats) -> None:
    """Move the working prices by the changes gathered in `view`."""
    for t in range(view.shape[1]):
        rows.working[reserve, t] -= rows.stiffness[reserve, t] * view[5, t]
    for row in range(len(factors)):
        factor = factors[row]
        if factor == 0:
            continue
        for t in range(view.shape[1]):
            rows.working[row, t] += factor * rows.stiffness[row, t] * view[2, t]


@inner
def _redispatch(pool: Pool, unit: Any, curves: Floats, slopes: Floats, i: int, k: int, view: Floats) -> bool:
    """Move one schedule's output, a period at a time, to the next breakpoint or until it no longer pays."""
    on, power, weight, periods = pool.on[i, k], pool.power[i, k], pool.weight[i, k], view.shape[1]
    moved, last = False, curves.shape[1] - 2
    for t in range(periods):
        if not on[t]:
            continue
        mw, low, high = power[t], curves[t, 0, 0], curves[t, -1, 0]
        if on[t - 1] if t else unit.initial_age > 0:
            before = power[t - 1] if t else unit.initial_mw
            low, high = max(low, before - unit.ramp_down), min(high, before + unit.ramp_up)
        else:
            high = min(high, unit.startup_limit)
        kink, following = -np.inf, min(t + 1, periods - 1)  # below the kink, output raises the next headroom
        if t + 1 < periods and on[t + 1]:
            low, high = max(low, power[t + 1] - unit.ramp_up), min(high, power[t + 1] + unit.ramp_down)
            if unit.spins:
                kink = curves[t + 1, -1, 0] - unit.ramp_up
                if t + 2 < periods and not on[t + 2]:
                    kink = min(kink, unit.shutdown_capacity - unit.ramp_up)
        elif t + 1 < periods:
            high = min(high, unit.shutdown_limit)
        for side in (1.0, -1.0):
            probe = mw + side * 1e-7
            if not low < probe < high:
                continue
            piece = 0
            while piece < last and curves[t, piece + 1, 0] < probe:
                piece += 1
            helps = 1.0 if probe < kink else 0.0
            gain = view[0, t] - slopes[t, piece] - unit.spins * view[3, t] + helps * view[3, following]
            if side * gain <= 1e-9:
                continue
            to = mw + gain / (weight * (view[1, t] + unit.spins * view[4, t] + helps * view[4, following]))
            to = min(max(to, low, curves[t, piece, 0]), high, curves[t, piece + 1, 0])
            step = (min(to, kink) if helps else max(to, kink)) - mw
            power[t] += step
            pool.cost[i, k] += slopes[t, piece] * step
            pool.headroom[i, k, t] -= unit.spins * step
            pool.headroom[i, k, following] += helps * step
            _move(view, t, weight * step, -weight * unit.spins * step)
            _move(view, following, 0.0, weight * helps * step)
            moved = True
            break
    return moved


@inner
def _reweigh(pool: Pool, i: int, view: Floats) -> bool:
    """Shift weight from the unit's worst schedule in use to its best, as far as that pays."""
    power, headroom, weight = pool.power[i], pool.headroom[i], pool.weight[i]
    best = worst = 0
    lowest, highest = np.inf, -np.inf
    for k in range(pool.size[i]):
        value = pool.cost[i, k]
        for t in range(view.shape[1]):
            value -= view[0, t] * power[k, t] + view[3, t] * headroom[k, t]
        if value < lowest:
            best, lowest = k, value
        if value > highest and weight[k] > 0:
            worst, highest = k, value
    if highest - lowest <= 1e-9:
        return False
    curvature = 1e-30
    for t in range(view.shape[1]):
        curvature += view[1, t] * (power[best, t] - power[worst, t]) ** 2
        curvature += view[4, t] * (headroom[best, t] - headroom[worst, t]) ** 2
    share = min(weight[worst], (highest - lowest) / curvature)
    weight[best] += share
    weight[worst] -= share
    for t in range(view.shape[1]):
        _move(
            view,
            t,
            share * (power[best, t] - power[worst, t]),
            share * (headroom[best, t] - headroom[worst, t]),
        )
    return True


@inner
def _flex(flexible: Flexible, j: int, view: Floats) -> bool:
    moved = False
    for t in range(view.shape[1]):
        if view[1, t] == 0:
            continue
        wanted = flexible.mw[j, t] + (view[0, t] - flexible.cost[j, t]) / view[1, t]
        step = min(max(wanted, flexible.low[j, t]), flexible.high[j, t]) - flexible.mw[j, t]
        flexible.mw[j, t] += step
        _move(view, t, step, 0.0)
        moved |= abs(step) > 1e-9
    return moved


@kernel
def _update_prices(rows: Rows) -> None:
    """Project the working prices onto the admissible multipliers, and let the slacks take up the rest."""
    price, working, slack, stiffness = rows.price, rows.working, rows.slack, rows.stiffness
    for g in range(len(rows.group) - 1):
        first, end = rows.group[g], rows.group[g + 1]
        for t in range(price.shape[1]):
            penalty, floor = rows.penalty[first, t], rows.floor[first, t]
            for row in range(first, end):
                working[row, t] += stiffness[row, t] * slack[row, t]
            paid = 0.0  # the violation at which the prices sum to the penalty, by Newton's method
            for _ in range(first, end):
                excess, rate = -penalty, 0.0
                for row in range(first, end):
                    if working[row, t] > stiffness[row, t] * paid:
                        excess += working[row, t] - stiffness[row, t] * paid
                        rate += stiffness[row, t]
                if excess <= 0:
                    break
                paid += excess / rate
            for row in range(first, end):
                if stiffness[row, t] > 0:
                    new = max(working[row, t] - stiffness[row, t] * paid, floor)
                    slack[row, t] = (working[row, t] - new) / stiffness[row, t]
                    working[row, t], price[row, t] = 2 * new - price[row, t], new
                    rows.total[row, t] += new


@kernel
def sweep(
    rows: Rows,
    pool: Pool,
    flexible: Flexible,
    stores: Stores,
    records: Any,
    curves: Floats,
    slopes: Floats,
    factors: Floats,
    reserve_row: Ints,
    orders: Ints,
) -> None:
    """One sweep for each row of `orders`, which numbers the units, then the flexible items, then the stores.

    `factors` [unit, row] is each row's activity per MW of output.
    """
    units, items = len(records), len(records) + len(flexible.mw)
    view = np.empty((6, curves.shape[1]))
    wake, rest = np.zeros(items + len(stores.mw), np.int64), np.zeros(items + len(stores.mw), np.int64)
    for now in range(len(orders)):
        for i in orders[now]:
            if wake[i] > now:
                continue
            if i < units:
                own, reserve = factors[i], reserve_row[i]
            else:
                own, reserve = flexible.factors[i - units] if i < items else stores.factors[i - items], 0
            _see(rows, own, reserve, view)
            moved = False
            if i >= items:
                moved = answer(stores, i - items, view[0], view[1], view[2])
            elif i >= units:
                moved = _flex(flexible, i - units, view)
            else:
                for k in range(pool.size[i]):
                    if pool.weight[i, k] > 0:
                        moved |= _redispatch(pool, records[i], curves[i], slopes[i], i, k, view)
                for _ in range(pool.size[i] - 1):
                    if not _reweigh(pool, i, view):
                        break
                    moved = True
            if moved:
                _tell(rows, own, reserve, view)
            rest[i] = 0 if moved else min(max(2 * rest[i], 1), LONGEST_REST)
            wake[i] = now + 1 + rest[i]
        _update_prices(rows)


def take_up_slack(rows: Rows) -> None:
    """Give new rows the slacks that suit their violations, leaving their prices as they are."""
    _update_prices(
        rows._replace(price=rows.price.copy(), working=rows.working.copy(), total=rows.total.copy())
    )
    rows.working[:] -= rows.stiffness * rows.slack
