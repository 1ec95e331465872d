"""Changes to one unit's commitment: which are worth trying, and how to make one that keeps its rules."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dplr_core.arrays import Floats, Ints, Status
from dplr_core.compiled import inner, kernel
from dplr_core.nstd.diagram import INITIAL, startup_cost
from dplr_core.nstd.spell import SAME_MW
from dplr_core.search.cells import shape, stored, value
from dplr_core.search.cuts import Periods

Random = NDArray[np.uint64]


class Menu(NamedTuple):
    """Where to try changes."""

    units: Ints
    """[period, draw]: units, each as often as it should be drawn."""
    span: Ints
    """[unit, period, 2]: the cheapest run of periods to flip with the cell."""
    reach: Ints
    """[unit]: for how many periods a start or a stop limits its output."""


@inner
def uniform(random: Random) -> float:
    """The next number in [0, 1) of a xorshift generator."""
    x = random[0]
    x ^= x << np.uint64(13)
    x ^= x >> np.uint64(7)
    x ^= x << np.uint64(17)
    random[0] = x
    return float(np.int64(x >> np.uint64(11)) * 2.0**-53)


@inner
def below(random: Random, count: int) -> int:
    return int(uniform(random) * count)


@inner
def spell_around(on: Status, t: int) -> tuple[int, int]:
    first, end = t, t + 1
    while first > 0 and on[first - 1] == on[t]:
        first -= 1
    while end < len(on) and on[end] == on[t]:
        end += 1
    return first, end


@inner
def _lacking(unit: Any, on: Status, first: int, end: int) -> int:
    """How many periods a spell is short of its minimum time."""
    if end == len(on):
        return 0
    earlier = abs(unit.initial_age) if first == 0 and (unit.initial_age > 0) == (on[0] == 1) else 0
    return int((unit.min_up if on[first] else unit.min_down) - (end - first) - earlier)


@inner
def _fill(on: Status, first: int, end: int, state: int) -> None:
    for t in range(max(first, 0), min(end, len(on))):
        on[t] = state


@inner
def flip(unit: Any, on: Status, first: int, end: int, state: int, random: Random) -> tuple[int, int]:
    """Set a run of periods to `state` and mend the spells that this leaves too short. Returns the run touched."""
    _fill(on, first, end, state)
    margin = unit.min_up + unit.min_down
    touched = max(first - margin, 0), min(end + margin, len(on))
    first, end = spell_around(on, first)
    lacking = _lacking(unit, on, first, end)
    if lacking > 0:
        earlier = min(below(random, lacking + 1), first)
        _fill(on, first - earlier, end + lacking - earlier, state)
        first, end = spell_around(on, first)
    for beside in (first - 1, end):
        if 0 <= beside < len(on):
            left, right = spell_around(on, beside)
            lacking = _lacking(unit, on, left, right)
            if lacking > 0 and lacking <= right - left and uniform(random) < 0.6:
                _fill(on, left - lacking * (beside < first), right + lacking * (beside >= first), 1 - state)
            elif lacking > 0:
                _fill(on, left, right, state)
    return touched


@inner
def starting_cost(unit: Any, startups: Floats, on: Status) -> float:
    """The start-up costs of a commitment; infinite if it breaks a minimum time or stops from too high."""
    if unit.initial_age > 0 and not on[0] and unit.initial_mw > unit.shutdown_limit + SAME_MW:
        return np.inf
    cost, state, since = 0.0, 1 if unit.initial_age > 0 else 0, -abs(unit.initial_age)
    for t in range(len(on)):
        if on[t] != state:
            if t - since < (unit.min_up if state else unit.min_down):
                return np.inf
            if not state:
                cost += startup_cost(startups, t - since)
            state, since = 1 - state, t
    return cost


@inner
def _switching(
    unit: Any, startups: Floats, state: int, before: int, inside: int, after: int, open_end: bool
) -> float:
    """Roughly, the start-up cost of flipping `inside` periods of a spell that has so many before and after."""
    own, other = (unit.min_up, unit.min_down) if state else (unit.min_down, unit.min_up)
    if 0 < before < own or (0 < after < own and not open_end):
        # The rest of the spell would be too short: allowed only as a shift, by a period or two.
        return 0.0 if inside <= 2 and not (before and after) else np.inf
    if before and after:
        return np.inf if inside < other else startup_cost(startups, inside if state else before)
    if before:
        return startup_cost(startups, before) if open_end and not state else 0.0
    if after:
        return 0.0
    return 0.0 if open_end and not state else -startup_cost(startups, inside + other if state else inside)


@kernel
def appraise(model: Periods) -> None:
    """Fill in `model.worth`."""
    units, periods = model.worth.shape
    for i in range(units):
        unit = model.records[i]
        for t in range(periods):
            least, most = model.curves[i, t, 0, 0], model.curves[i, t, -1, 0]
            cell = shape(unit, least, most, stored(model.rooms, i, t), t, t - periods - 2, -1)
            reserve_price = unit.spins * model.reserve_price[t]
            model.worth[i, t] = value(
                model.curves, model.slopes, i, t, cell, model.price[i, t], reserve_price
            )


@kernel
def regrets(model: Periods, on: Status) -> tuple[Floats, Ints]:
    """[unit, period]: about what flipping the cell costs at these prices, and the run to flip with it."""
    units, periods = on.shape
    regret, span = np.full((units, periods), np.inf), np.zeros((units, periods, 2), np.int64)
    total = np.zeros(periods + 1)
    for i in range(units):
        unit, startups = model.records[i], model.startups[i]
        for t in range(periods):
            total[t + 1] = total[t] + (1 - 2 * on[i, t]) * model.worth[i, t]
            span[i, t, 0], span[i, t, 1] = t, t + 1
        end = 0
        while end < periods:
            first, end = spell_around(on[i], end)
            state, open_end = on[i, first], end == periods
            earlier = abs(unit.initial_age) if first == 0 and (unit.initial_age > 0) == (state == 1) else 0
            for a in range(first, end):
                last = a
                while last < min(end, a + 48) and model.status[i, last] < 0:
                    last += 1
                best, best_end = np.inf, a
                for b in range(last, a, -1):
                    cost = total[b] - total[a]
                    cost += _switching(unit, startups, state, a - first + earlier, b - a, end - b, open_end)
                    if cost < best:
                        best, best_end = cost, b
                    if best < regret[i, b - 1]:
                        regret[i, b - 1], span[i, b - 1, 0], span[i, b - 1, 1] = best, a, best_end
    return regret, span


@inner
def reshape(
    model: Periods, i: int, on: Status, t: int, first: int, end: int
) -> tuple[float, float, float, float]:
    """The shape of cell t, which lies in the on-spell from `first` to just before `end`."""
    unit = model.records[i]
    start = INITIAL if first == 0 and unit.initial_age > 0 else first
    least, most = model.curves[i, t, 0, 0], model.curves[i, t, -1, 0]
    return shape(unit, least, most, stored(model.rooms, i, t), t, start, end if end < len(on) else -1)
