"""Simulated annealing over commitments, with each period's cost read from its cuts.

A move flips a run of periods for one unit and, often, the opposite way for others. It is judged in three
stages, each dearer and each a lower bound on the next: at the current prices, by all the cuts, and, after a
batch of accepted moves, by dispatching the changed periods, which adds cuts where they were too low.
"""

from typing import Any, NamedTuple

import numpy as np

from dplr_core.arrays import Floats, Ints, Status
from dplr_core.compiled import inner, kernel, outlined
from dplr_core.nstd.spell import SAME_MW
from dplr_core.search.cells import OFF, store, stored, value
from dplr_core.search.cuts import CUTS, RESERVE, Cuts, Periods, make_cuts, price_at, replace_cell, tighten
from dplr_core.search.moves import Menu, Random, below, flip, reshape, spell_around, starting_cost, uniform
from dplr_core.search.simplex import Columns, make_columns

MOST_UNITS = 4
"""In one move."""

PARTNER_CHANCE = 0.6
PARTNER_DRAWS = 6
SAME_RUN_CHANCE = 0.6


EPISODE = np.dtype(
    [
        ("first", "i8"),
        ("end", "i8"),
        ("moves", "i8"),
        ("hot", "f8"),
        ("cold", "f8"),
        ("unit", "i8"),
        ("period", "i8"),
    ]
)
"""So many moves between two periods, cooling from `hot` to `cold`, starting from the best commitment so far.
Unless `unit` is -1, that unit is first flipped at `period` and held there for half the moves: a large unit's
change only pays once several others have adjusted, which no run of small accepted moves would discover."""


class Chain(NamedTuple):
    """A commitment, and what a move would make of it."""

    on: Status
    shapes: Floats
    starting: Floats
    """[unit]: start-up costs."""
    stale: Status
    """[period]: changed since it was last dispatched."""
    movers: Ints
    new_on: Status
    """[mover, period]; likewise the next three."""
    new_shapes: Floats
    changed: Status
    new_starting: Floats
    window: Ints
    """[mover, 2]: the periods in which its cells may have changed."""
    new_values: Floats
    new_highest: Ints
    prices: Floats
    pieces: Floats
    run: Ints
    worth: Floats
    floor: Floats


@kernel
def _make_chain(on: Status, points: int, floor: Floats) -> Chain:
    units, periods = on.shape
    cells = np.zeros((2, MOST_UNITS, periods), np.int8)
    return Chain(
        *(on.copy(), np.full((units, periods, 4), -1.0), np.zeros(units), np.ones(periods, np.int8)),
        *(np.zeros(MOST_UNITS, np.int64), cells[0], np.zeros((MOST_UNITS, periods, 4)), cells[1]),
        *(np.zeros(MOST_UNITS), np.zeros((MOST_UNITS, 2), np.int64), np.zeros((periods, CUTS))),
        *(np.zeros(periods, np.int64), np.zeros(CUTS), np.zeros((2 * points, 4))),
        *(np.zeros((MOST_UNITS, 2), np.int64), np.zeros((units, periods)), floor.copy()),
    )


@inner
def _draft(model: Periods, chain: Chain, mover: int, first: int, end: int) -> bool:
    """Work out the mover's new shapes between two periods. False if its new commitment is not allowed."""
    i, on = chain.movers[mover], chain.new_on[mover]
    chain.window[mover, 0], chain.window[mover, 1] = first, end
    start = stop = first
    for t in range(first, end):
        cell = OFF
        if model.status[i, t] == 1 - on[t]:
            return False
        if on[t]:
            if t >= stop:
                start, stop = spell_around(on, t)
            cell = reshape(model, i, on, t, start, stop)
            if cell[0] > cell[1] + SAME_MW:
                return False
        chain.changed[mover, t] = cell != stored(chain.shapes, i, t)
        store(chain.new_shapes, mover, t, cell)
    return True


@inner
def _pick_run(menu: Menu, on: Status, i: int, t: int, random: Random) -> tuple[int, int]:
    """A run of periods to flip with cell t: its cheapest, itself, or its spell up to, from or around it."""
    draw = uniform(random)
    if draw < 0.3:
        return menu.span[i, t, 0], menu.span[i, t, 1]
    first, end = spell_around(on, t)
    if draw < 0.4:
        return first, end
    if draw < 0.5:
        return max(t - below(random, 4), first), min(t + 1 + below(random, 4), end)
    from_left = t - first if first > 0 else 4 * t + 2
    from_right = end - 1 - t if end < len(on) else 4 * (end - 1 - t) + 2
    if (from_left <= from_right) == (draw < 0.9):
        return first, t + 1
    return t, end


@inner
def _try(
    model: Periods, menu: Menu, chain: Chain, mover: int, first: int, end: int, state: int, random: Random
) -> float:
    """Flip a run for the mover. Returns a lower bound on the change in its regret; infinite if not allowed."""
    i, on, periods = chain.movers[mover], chain.new_on[mover], len(chain.stale)
    for t in range(periods):
        on[t] = chain.on[i, t]
    first, end = flip(model.records[i], on, first, end, state, random)
    while first < end and on[first] == chain.on[i, first]:
        first += 1
    while end > first and on[end - 1] == chain.on[i, end - 1]:
        end -= 1
    if first == end:
        return np.inf
    chain.run[mover, 0], chain.run[mover, 1] = first, end
    chain.new_starting[mover] = starting_cost(model.records[i], model.startups[i], on)
    change = chain.new_starting[mover] - chain.starting[i]
    for t in range(max(first - menu.reach[i], 0), min(end + menu.reach[i], periods)):
        change += on[t] * model.worth[i, t] - chain.worth[i, t]
    return float(change)


@inner
def _partner(menu: Menu, chain: Chain, count: int, state: int, random: Random) -> tuple[int, int]:
    """Another unit and a period of the first mover's run in which it is not in `state`; -1 if none is drawn."""
    for _ in range(PARTNER_DRAWS):
        t = chain.run[0, 0] + below(random, chain.run[0, 1] - chain.run[0, 0])
        i = menu.units[t, below(random, menu.units.shape[1])]
        fresh = chain.on[i, t] != state
        for mover in range(count):
            fresh &= chain.movers[mover] != i
        if fresh:
            return i, t
    return -1, 0


@inner
def _propose(
    model: Periods, menu: Menu, cuts: Cuts, chain: Chain, t: int, allowed: float, random: Random
) -> int:
    """Draft a move at period t and return how many units it changes; 0 if it is hopeless.

    A commitment costs the Lagrangian bound, plus each unit's regret, plus what each period's mismatch of
    supply and demand wastes. A move that adds more regret than its periods now waste cannot pay.
    """
    count, i = 0, menu.units[t, below(random, menu.units.shape[1])]
    state, net_mw = 1 - chain.on[i, t], 0.0
    while i >= 0:
        first, end = chain.run[0, 0], chain.run[0, 1]
        if count == 0 or uniform(random) > SAME_RUN_CHANCE:
            first, end = _pick_run(menu, chain.on[i], i, t, random)
        chain.movers[count] = i
        regret = _try(model, menu, chain, count, first, end, state, random)
        if count == 0 and regret < np.inf:
            for s in range(max(chain.run[0, 0] - 1, 0), min(chain.run[0, 1] + 1, len(chain.stale))):
                allowed += max(cuts.value[s, cuts.highest[s]] - chain.floor[s], 0.0)
        if not regret <= allowed:
            break
        count, allowed = count + 1, allowed - regret
        if count == MOST_UNITS or uniform(random) > PARTNER_CHANCE:
            break
        net_mw += (2 * state - 1) * model.curves[i, t, -1, 0]
        state = 1 if net_mw < 0 else 0
        i, t = _partner(menu, chain, count, state, random)
    for mover in range(count):
        reach = menu.reach[chain.movers[mover]]
        first, end = max(chain.run[mover, 0] - reach, 0), min(chain.run[mover, 1] + reach, len(chain.stale))
        if not _draft(model, chain, mover, first, end):
            return mover
    return count


@inner
def _judge(model: Periods, cuts: Cuts, chain: Chain, count: int, allowed: float) -> bool:
    """Whether the cuts put the drafted move's cost within `allowed`. If so, their new values are left drafted."""
    change, first, end = 0.0, len(chain.stale), 0
    for mover in range(count):
        i = chain.movers[mover]
        change += chain.new_starting[mover] - chain.starting[i]
        first, end = min(first, chain.window[mover, 0]), max(end, chain.window[mover, 1])
        for t in range(chain.window[mover, 0], chain.window[mover, 1]):
            if chain.changed[mover, t]:
                price = price_at(model, cuts, i, t)
                reserve_price = model.records[i].spins * cuts.prices[t, RESERVE, cuts.highest[t]]
                change += value(
                    model.curves, model.slopes, i, t, stored(chain.new_shapes, mover, t), price, reserve_price
                )
                change -= value(
                    model.curves, model.slopes, i, t, stored(chain.shapes, i, t), price, reserve_price
                )
    for t in range(first, end):
        if change > allowed:
            return False
        values, touched = chain.new_values[t], False
        for mover in range(count):
            if chain.window[mover, 0] <= t < chain.window[mover, 1] and chain.changed[mover, t]:
                if not touched:
                    for cut in range(cuts.value.shape[1]):
                        values[cut] = cuts.value[t, cut]
                i, touched = chain.movers[mover], True
                old, new = stored(chain.shapes, i, t), stored(chain.new_shapes, mover, t)
                replace_cell(model, cuts, i, t, old, new, values, chain.prices, chain.pieces)
        if touched:
            highest = cuts.highest[t]
            for cut in range(cuts.value.shape[1]):
                if values[cut] > values[highest]:
                    highest = cut
            change += values[highest] - values[cuts.highest[t]]
            chain.new_highest[t] = highest
            cuts.last_used[t, highest] = max(cuts.last_used[t, highest], cuts.last_used[t, cuts.highest[t]])
    return change <= allowed


@inner
def _adopt(model: Periods, chain: Chain, mover: int) -> None:
    i = chain.movers[mover]
    chain.starting[i] = chain.new_starting[mover]
    for t in range(chain.window[mover, 0], chain.window[mover, 1]):
        chain.on[i, t] = chain.new_on[mover, t]
        cell = stored(chain.new_shapes, mover, t)
        store(chain.shapes, i, t, cell)
        worth = value(
            model.curves,
            model.slopes,
            i,
            t,
            cell,
            model.price[i, t],
            model.records[i].spins * model.reserve_price[t],
        )
        chain.floor[t] += worth - chain.worth[i, t]
        chain.worth[i, t] = worth


@inner
def _accept(model: Periods, cuts: Cuts, chain: Chain, count: int, now: int) -> None:
    for mover in range(count):
        _adopt(model, chain, mover)
        for t in range(chain.window[mover, 0], chain.window[mover, 1]):
            if chain.changed[mover, t]:
                for cut in range(cuts.value.shape[1]):
                    cuts.value[t, cut] = chain.new_values[t, cut]
                cuts.highest[t], chain.stale[t] = chain.new_highest[t], 1
                cuts.last_used[t, cuts.highest[t]] = now


@outlined
def _settle(model: Periods, cuts: Cuts, chain: Chain, now: int, lp: Columns) -> tuple[float, float]:
    """Dispatch the changed periods. Returns the commitment's cost and how much of it the cuts had missed."""
    cost = missed = 0.0
    for t in range(len(chain.stale)):
        if chain.stale[t]:
            missed += tighten(model, cuts, chain.shapes, t, now, lp, chain.pieces)
            chain.stale[t] = 0
        cost += cuts.value[t, cuts.highest[t]]
    for i in range(len(chain.starting)):
        cost += chain.starting[i]
    return cost, missed


@outlined
def _restore(model: Periods, cuts: Cuts, chain: Chain, on: Status, marked: Status, now: int) -> None:
    """Give the marked units their commitment in `on`."""
    mover = np.int64(0)
    for i in range(len(marked)):
        if marked[i]:
            chain.movers[mover] = i
            for t in range(on.shape[1]):
                chain.new_on[mover, t] = on[i, t]
            chain.new_starting[mover] = starting_cost(model.records[i], model.startups[i], on[i])
            _draft(model, chain, mover, mover, on.shape[1])
            _judge(model, cuts, chain, mover + 1, np.inf)
            _accept(model, cuts, chain, mover + 1, now)


@outlined
def _kick(model: Periods, menu: Menu, chain: Chain, i: int, t: int, on: Status, random: Random) -> bool:
    """Flip a run around cell t of unit i in `on`, whatever it costs. False if no try was allowed."""
    mover, periods = np.int64(0), on.shape[1]
    chain.movers[mover] = i
    for _ in range(PARTNER_DRAWS):
        first, end = _pick_run(menu, chain.on[i], i, t, random)
        if _try(model, menu, chain, mover, first, end, 1 - on[i, t], random) < np.inf and _draft(
            model, chain, mover, mover, periods
        ):
            for s in range(periods):
                on[i, s] = chain.new_on[mover, s]
            return True
    return False


@outlined
def _copy(source: Status, target: Status, marked: Status) -> None:
    for i in range(len(marked)):
        if marked[i]:
            marked[i] = 0
            for t in range(source.shape[1]):
                target[i, t] = source[i, t]


@kernel
def anneal(
    model: Periods, menu: Menu, on: Status, episodes: Any, seed: int, halt: Status
) -> tuple[float, float]:
    """Improve `on` in place. Returns its cost in the model before and after. Setting `halt[0]` ends it early."""
    units, periods = on.shape
    chain, cuts = _make_chain(on, model.curves.shape[2], model.floor), make_cuts(periods, model.rhs.shape[1])
    lp = make_columns(model.rhs.shape[1], model.extra.shape[2] + units * model.curves.shape[2])
    random = np.full(1, np.uint64(2 * seed + 1) * np.uint64(0x9E3779B97F4A7C15))
    settled, unsettled, unsaved = on.copy(), np.zeros(units, np.int8), np.ones(units, np.int8)
    now, batch, accepted = np.int64(1), 1.0, 0
    initial = best = np.inf
    for episode in episodes:
        temperature, cooling = episode.hot, (episode.cold / episode.hot) ** (1 / episode.moves)
        _restore(model, cuts, chain, on, unsaved, now)
        _copy(on, settled, unsaved)
        best = last = _settle(model, cuts, chain, now, lp)[0]
        if initial == np.inf:
            initial = best
        held = episode.unit
        if held >= 0:
            if not _kick(model, menu, chain, held, episode.period, settled, random):
                continue
            unsettled[held] = unsaved[held] = 1
            _restore(model, cuts, chain, settled, unsettled, now)
            last = _settle(model, cuts, chain, now, lp)[0]
        for left in range(episode.moves - 1, -1, -1):
            temperature *= cooling
            allowed = -temperature * np.log(uniform(random) + 1e-300)
            t = episode.first + below(random, episode.end - episode.first)
            count = _propose(model, menu, cuts, chain, t, allowed + temperature, random)
            for mover in range(count):
                if chain.movers[mover] == held and 2 * left > episode.moves:
                    count = 0
            if count and _judge(model, cuts, chain, count, allowed):
                now, accepted = now + 1, accepted + 1
                _accept(model, cuts, chain, count, now)
                for mover in range(count):
                    unsettled[chain.movers[mover]] = unsaved[chain.movers[mover]] = 1
            if accepted < batch and left % 2048:
                continue
            cost, missed = _settle(model, cuts, chain, now, lp)
            tolerated = 2 * temperature * np.sqrt(batch)
            if min(missed, cost - last) > tolerated:
                batch = max(0.5 * batch, 1.0)
                _restore(model, cuts, chain, settled, unsettled, now)
                last = _settle(model, cuts, chain, now, lp)[0]
            else:
                last, batch = cost, min(batch * (1.2 if missed < tolerated else 0.8) + 0.1, 20.0 * periods)
                if cost < best:
                    best = cost
                    _copy(chain.on, on, unsaved)
            _copy(chain.on, settled, unsettled)
            accepted = 0
            if halt[0]:
                return initial, best
    return initial, best
