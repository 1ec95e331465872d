"""What a unit can do in one period, given only when its spell starts and stops.

A cell's `Shape` is its least and most output, its most output plus reserve, and the output below which its
ramp rather than its capacity limits reserve. Ramps from a start, towards a stop and from the initial output
are kept; other ramps are left to the exact dispatch, which is what separates the periods.
"""

from typing import Any

import numpy as np

from dplr_core.arrays import Floats
from dplr_core.compiled import inner
from dplr_core.nstd.diagram import INITIAL
from dplr_core.nstd.spell import SAME_MW

Shape = tuple[float, float, float, float]

Room = Shape
"""Further limits on a cell, which stand in for its ramps: the least and the most output, the most output plus
reserve, and the most reserve."""

OFF: Shape = (0.0, -1.0, 0.0, 0.0)

WIDTH, SLOPE, USES_RESERVE, NUMBER = range(4)
"""Columns of a table of pieces."""


@inner
def shape(unit: Any, least: float, most: float, room: Room, t: int, start: int, stop: int) -> Shape:
    """The cell at t of a spell from `start` to just before `stop`; a negative `stop` is never."""
    if start == INITIAL:
        least = max(least, unit.initial_mw - (t + 1) * unit.ramp_down)
        top = min(most, unit.initial_mw + (t + 1) * unit.ramp_up)
    else:
        top = min(most, unit.startup_limit + (t - start) * unit.ramp_up)
    most = top
    if stop >= 0:
        falling = unit.shutdown_limit + (stop - 1 - t) * unit.ramp_down
        most = min(most, falling)
        top = min(
            top, falling + unit.ramp_down + unit.ramp_up, unit.shutdown_capacity if t == stop - 1 else np.inf
        )
    if t == start or (t == 0 and start == INITIAL) or least > most:
        return least, most, top, least
    most = min(most, max(room[1], least))
    least, top = max(least, min(room[0], most)), min(top, max(room[2], most))
    return least, most, top, max(least, top - room[3])


@inner
def stored(shapes: Floats, i: int, t: int) -> Shape:
    return shapes[i, t, 0], shapes[i, t, 1], shapes[i, t, 2], shapes[i, t, 3]


@inner
def store(shapes: Floats, i: int, t: int, cell: Shape) -> None:
    shapes[i, t, 0], shapes[i, t, 1], shapes[i, t, 2], shapes[i, t, 3] = cell


@inner
def pieces(curves: Floats, slopes: Floats, i: int, t: int, cell: Shape, out: Floats) -> tuple[int, float]:
    """Write the cell's linear pieces above its least output. Returns their number and that output's cost."""
    least, most, _, kink = cell
    count, cost = 0, curves[i, t, 0, 1]
    for k in range(curves.shape[2] - 1):
        left, right, slope = curves[i, t, k, 0], curves[i, t, k + 1, 0], slopes[i, t, k]
        if left >= most:
            break
        cost += slope * max(min(right, least) - left, 0.0)
        left, right = max(left, least), min(right, most)
        for uses in range(2):
            width = right - max(left, kink) if uses else min(right, kink) - left
            if width > SAME_MW:
                out[count, WIDTH], out[count, SLOPE] = width, slope
                out[count, USES_RESERVE], out[count, NUMBER] = uses, 2 * k + uses
                count += 1
    return count, cost


@inner
def value(curves: Floats, slopes: Floats, i: int, t: int, cell: Shape, prices: tuple[float, float]) -> float:
    """The cell's least cost minus revenue at a price for power and one for reserve; 0 if it is off."""
    price, reserve_price = prices
    least, most, top, kink = cell
    if most < 0:
        return 0.0
    total = curves[i, t, 0, 1] - price * least - reserve_price * (top - kink)
    for k in range(curves.shape[2] - 1):
        left, right, slope = curves[i, t, k, 0], curves[i, t, k + 1, 0], slopes[i, t, k]
        if left >= most:
            break
        total += slope * max(min(right, least) - left, 0.0)
        left, right = max(left, least), min(right, most)
        total += max(min(right, kink) - left, 0.0) * min(slope - price, 0.0)
        total += max(right - max(left, kink), 0.0) * min(slope - price + reserve_price, 0.0)
    return total
