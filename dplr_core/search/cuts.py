"""The cost of each period's dispatch as the highest of some Benders cuts.

A cut is a set of prices. Its value, a lower bound on the period's cost, is a constant plus each running
unit's cost minus revenue at those prices, so changing a unit updates all of a period's cuts in one loop.
"""

from typing import Any, NamedTuple

import numpy as np

from dplr_core.arrays import Floats, Ints, Status
from dplr_core.compiled import inner, outlined
from dplr_core.search import simplex
from dplr_core.search.cells import NUMBER, SLOPE, USES_RESERVE, WIDTH, Shape, pieces, stored
from dplr_core.search.simplex import Columns

CUTS = 48
"""Kept per period; the one unused for longest gives way."""


class Periods(NamedTuple):
    """The problem with its periods apart. Row r of period t reads `activity = rhs[t, r]`."""

    records: Any
    curves: Floats
    slopes: Floats
    startups: Floats
    status: Status
    rooms: Floats
    """[unit, period, 4]: each cell's `Room`."""
    factors: Floats
    """[unit, kind of row]: activity per MW of output."""
    reserve_row: Ints
    """[unit]: the row that its headroom counts in."""
    kind: Ints
    """[period, row]"""
    rows: Ints
    """[period]: how many rows it has."""
    rhs: Floats
    extra: Floats
    """[period, row, column]: the columns that are not units, the first being each row's own surplus."""
    extra_cost: Floats
    extra_width: Floats
    price: Floats
    """[unit, period]: at the multipliers that the search is centred on, as are the next three."""
    reserve_price: Floats
    worth: Floats
    """[unit, period]: cost minus revenue of a cell that is on, far from any start or stop."""
    floor: Floats
    """[period]: the part of the Lagrangian bound that is not the units'."""


class Cuts(NamedTuple):
    prices: Floats
    """[period, row, cut]"""
    value: Floats
    """[period, cut], for the current commitment; minus infinity in a slot that is empty."""
    highest: Ints
    last_used: Ints
    basis: Ints
    inverse: Floats
    duals: Floats

    @staticmethod
    def none(model: Periods) -> "Cuts":
        """No cuts, and in each period the basis of the rows' surpluses, which cost nothing."""
        periods, rows = model.rhs.shape
        basis, inverse = np.tile(np.arange(rows), (periods, 1)), np.tile(-np.eye(rows), (periods, 1, 1))
        return Cuts(
            prices=np.zeros((periods, rows, CUTS)),
            value=np.full((periods, CUTS), -np.inf),
            highest=np.zeros(periods, np.int64),
            last_used=np.zeros((periods, CUTS), np.int64),
            basis=basis,
            inverse=inverse,
            duals=np.zeros((periods, rows)),
        )


@inner
def _offer(model: Periods, shapes: Floats, t: int, lp: Columns, scratch: Floats) -> tuple[int, float]:
    """Write period t's programme. Returns its number of columns and the cost of the units' least output."""
    m, n, fixed = model.rows[t], 0, 0.0
    extras, kinds = model.extra.shape[2], 2 * model.slopes.shape[2]
    for row in range(m):
        lp.rhs[row] = model.rhs[t, row]
    for j in range(extras):
        if model.extra_width[t, j] > 0 or j < m:
            lp.cost[n], lp.width[n], lp.name[n] = model.extra_cost[t, j], model.extra_width[t, j], j
            for row in range(m):
                lp.matrix[row, n] = model.extra[t, row, j]
            n += 1
    for i in range(len(shapes)):
        if shapes[i, t, 1] < 0:
            continue
        cell, spins, reserve_row = stored(shapes, i, t), model.records[i].spins, model.reserve_row[i]
        count, cost = pieces(model.curves, model.slopes, i, t, cell, scratch)
        fixed += cost
        for row in range(m):
            factor = model.factors[i, model.kind[t, row]]
            lp.rhs[row] -= factor * cell[0]
            for k in range(count):
                lp.matrix[row, n + k] = factor
        lp.rhs[reserve_row] -= spins * (cell[2] - cell[3])
        for k in range(count):
            lp.matrix[reserve_row, n] = -spins * scratch[k, USES_RESERVE]
            lp.cost[n], lp.width[n] = scratch[k, SLOPE], scratch[k, WIDTH]
            lp.name[n] = extras + i * kinds + int(scratch[k, NUMBER])
            n += 1
    return n, fixed


@outlined
def tighten(
    model: Periods, cuts: Cuts, shapes: Floats, t: int, now: int, lp: Columns, scratch: Floats
) -> tuple[float, int]:
    """Dispatch period t exactly and keep its prices as a cut if they prove more.

    Returns how much more, and the work done, in entries of the matrix visited.
    """
    m, duals = model.rows[t], cuts.duals[t]
    n, value = _offer(model, shapes, t, lp, scratch)
    work = n * (m + 4) * (2 + simplex.solve(lp, m, n, cuts.basis[t], cuts.inverse[t], duals))
    for row in range(m):
        value += duals[row] * lp.rhs[row]
    for j in range(n):
        value += lp.width[j] * (lp.cost[j] if lp.side[j] < 0 else 0.0)
    gain = value - cuts.value[t, cuts.highest[t]]
    if not gain > 1e-9 * abs(value) + 1e-6:
        return 0.0, work
    slot = 0
    for cut in range(cuts.value.shape[1]):
        if cuts.last_used[t, cut] < cuts.last_used[t, slot]:
            slot = cut
    for row in range(m):
        cuts.prices[t, row, slot] = duals[row]
    cuts.value[t, slot], cuts.highest[t], cuts.last_used[t, slot] = value, slot, now
    return float(gain), work


@inner
def price_at(model: Periods, cuts: Cuts, i: int, t: int) -> float:
    """The unit's price in the period's highest cut."""
    cut, price = cuts.highest[t], 0.0
    for row in range(model.rows[t]):
        price += model.factors[i, model.kind[t, row]] * cuts.prices[t, row, cut]
    return price


@inner
def replace_cell(
    model: Periods,
    cuts: Cuts,
    i: int,
    t: int,
    old: Shape,
    new: Shape,
    values: Floats,
    price: Floats,
    scratch: Floats,
) -> None:
    """Change `values`, a copy of the period's cut values, for one cell's new shape.

    The loops take their length from the array: over a constant they would be unrolled, not vectorised.
    """
    prices, spins, reserve_row = cuts.prices[t], model.records[i].spins, model.reserve_row[i]
    for cut in range(cuts.value.shape[1]):
        price[cut] = 0.0
    for row in range(model.rows[t]):
        factor = model.factors[i, model.kind[t, row]]
        if factor == 0:
            continue
        for cut in range(cuts.value.shape[1]):
            price[cut] += factor * prices[row, cut]
    for sign, cell in ((-1.0, old), (1.0, new)):
        if cell[1] < 0:
            continue
        count, cost = pieces(model.curves, model.slopes, i, t, cell, scratch)
        reserve = spins * (cell[2] - cell[3])
        for cut in range(cuts.value.shape[1]):
            values[cut] += sign * (cost - price[cut] * cell[0] - prices[reserve_row, cut] * reserve)
        for k in range(count):
            width, slope, uses = sign * scratch[k, WIDTH], scratch[k, SLOPE], spins * scratch[k, USES_RESERVE]
            for cut in range(cuts.value.shape[1]):
                margin = slope - price[cut] + uses * prices[reserve_row, cut]
                values[cut] += width * (margin if margin < 0 else 0.0)
