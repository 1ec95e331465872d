"""A commitment under search: drafting a move on it, judging the move by the cuts, and making it."""

from typing import NamedTuple

import numpy as np

from dplr_core.arrays import Floats, Ints, Status
from dplr_core.compiled import outlined, variable
from dplr_core.nstd.diagram import INITIAL
from dplr_core.nstd.spell import SAME_MW
from dplr_core.search.cells import OFF, shape, store, stored, value
from dplr_core.search.cuts import CUTS, Cuts, Periods, price_at, replace_cell
from dplr_core.search.spells import spell_around, starting_cost

MOST_MOVERS = 4
"""Units that one move changes."""


class Chain(NamedTuple):
    on: Status
    shapes: Floats
    """[unit, period, 4]"""
    starting: Floats
    """[unit]: start-up costs."""
    worth: Floats
    """[unit, period]: each cell's cost minus revenue at the multipliers that the search is centred on."""
    floor: Floats
    """[period]: the cut of those multipliers. The period's cost exceeds it by what its mismatch wastes."""
    stale: Status
    """[period]: changed since it was last dispatched."""

    @staticmethod
    def all_off(model: Periods) -> "Chain":
        units, periods = cells = model.status.shape
        shapes, stale = np.tile(OFF, (*cells, 1)), np.ones(periods, np.int8)
        return Chain(
            np.zeros(cells, np.int8), shapes, np.zeros(units), np.zeros(cells), model.floor.copy(), stale
        )


class Move(NamedTuple):
    """A move being drafted. The first seven arrays have a row for each of its units, its movers."""

    unit: Ints
    on: Status
    starting: Floats
    run: Ints
    """The first period in which the commitment differs, and the end."""
    window: Ints
    """Likewise for the cells' shapes."""
    shapes: Floats
    changed: Status
    values: Floats
    """[period, cut]: the cuts' values after the move."""
    highest: Ints
    prices: Floats
    pieces: Floats

    @staticmethod
    def blank(model: Periods) -> "Move":
        periods, points = model.curves.shape[1:3]
        on, changed = np.zeros((2, MOST_MOVERS, periods), np.int8)
        run, window = np.zeros((2, MOST_MOVERS, 2), np.int64)
        return Move(
            unit=np.zeros(MOST_MOVERS, np.int64),
            on=on,
            starting=np.zeros(MOST_MOVERS),
            run=run,
            window=window,
            shapes=np.zeros((MOST_MOVERS, periods, 4)),
            changed=changed,
            values=np.zeros((periods, CUTS)),
            highest=np.zeros(periods, np.int64),
            prices=np.zeros(CUTS),
            pieces=np.zeros((2 * points, 4)),
        )


@outlined
def draft(model: Periods, chain: Chain, move: Move, mover: int) -> bool:
    """Work out the mover's new shapes in its window. False if its new commitment is not allowed."""
    i, on = move.unit[mover], move.on[mover]
    unit, start, stop = model.records[i], 0, 0
    for t in range(move.window[mover, 0], move.window[mover, 1]):
        cell = OFF
        if model.status[i, t] == 1 - on[t]:
            return False
        if on[t]:
            if t >= stop:
                start, stop = spell_around(on, t)
                start = INITIAL if start == 0 and unit.initial_age > 0 else start
            least, most = model.curves[i, t, 0, 0], model.curves[i, t, -1, 0]
            cell = shape(
                unit, least, most, stored(model.rooms, i, t), t, start, stop if stop < len(on) else -1
            )
            if cell[0] > cell[1] + SAME_MW:
                return False
        move.changed[mover, t] = cell != stored(chain.shapes, i, t)
        store(move.shapes, mover, t, cell)
    return True


@outlined
def judge(model: Periods, cuts: Cuts, chain: Chain, move: Move, movers: int, allowed: float) -> bool:
    """Whether the cuts put the drafted move's cost within `allowed`. If so, their new values are drafted too.

    Each period's highest cut is tried first, which rejects most moves; the others can only add to the cost.
    """
    change, first, end = 0.0, len(chain.stale), 0
    for mover in range(movers):
        i = move.unit[mover]
        change += move.starting[mover] - chain.starting[i]
        first, end = min(first, move.window[mover, 0]), max(end, move.window[mover, 1])
        for t in range(move.window[mover, 0], move.window[mover, 1]):
            if move.changed[mover, t]:
                prices = (
                    price_at(model, cuts, i, t),
                    model.records[i].spins * cuts.prices[t, model.reserve_row[i], cuts.highest[t]],
                )
                change += value(model.curves, model.slopes, i, t, stored(move.shapes, mover, t), prices)
                change -= value(model.curves, model.slopes, i, t, stored(chain.shapes, i, t), prices)
    for t in range(first, end):
        if change > allowed:
            return False
        values, touched = move.values[t], False
        for mover in range(movers):
            if move.window[mover, 0] <= t < move.window[mover, 1] and move.changed[mover, t]:
                if not touched:
                    for cut in range(len(values)):
                        values[cut] = cuts.value[t, cut]
                i, touched = move.unit[mover], True
                old, new = stored(chain.shapes, i, t), stored(move.shapes, mover, t)
                replace_cell(model, cuts, i, t, old, new, values, move.prices, move.pieces)
        if touched:
            highest = before = cuts.highest[t]
            for cut in range(len(values)):
                if values[cut] > values[highest]:
                    highest = cut
            change += values[highest] - values[before]
            move.highest[t] = highest
            # A cut that turns moves down is as much in use as the one that is highest.
            cuts.last_used[t, highest] = max(cuts.last_used[t, highest], cuts.last_used[t, before])
    return change <= allowed


@outlined
def accept(model: Periods, cuts: Cuts, chain: Chain, move: Move, movers: int, now: int) -> None:
    """Make a move that has been judged."""
    for mover in range(movers):
        i = move.unit[mover]
        chain.starting[i] = move.starting[mover]
        for t in range(move.window[mover, 0], move.window[mover, 1]):
            if not move.changed[mover, t]:
                continue
            cell = stored(move.shapes, mover, t)
            prices = model.price[i, t], model.records[i].spins * model.reserve_price[i, t]
            worth = value(model.curves, model.slopes, i, t, cell, prices)
            chain.floor[t] += worth - chain.worth[i, t]
            chain.on[i, t], chain.worth[i, t], chain.stale[t] = move.on[mover, t], worth, 1
            store(chain.shapes, i, t, cell)
            for cut in range(move.values.shape[1]):
                cuts.value[t, cut] = move.values[t, cut]
            cuts.highest[t], cuts.last_used[t, move.highest[t]] = move.highest[t], now


@outlined
def restore(
    model: Periods, cuts: Cuts, chain: Chain, move: Move, on: Status, marked: Status, now: int
) -> None:
    """Give the marked units their commitment in `on`, which must be allowed."""
    mover = variable(0)
    for i in range(len(marked)):
        if marked[i]:
            move.unit[mover], move.window[mover, 0], move.window[mover, 1] = i, 0, on.shape[1]
            for t in range(on.shape[1]):
                move.on[mover, t] = on[i, t]
            move.starting[mover] = starting_cost(model.records[i], model.startups[i], on[i])
            draft(model, chain, move, mover)
            judge(model, cuts, chain, move, mover + 1, np.inf)
            accept(model, cuts, chain, move, mover + 1, now)
