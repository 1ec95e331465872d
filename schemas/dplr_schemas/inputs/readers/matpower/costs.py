"""A row of `gencost` as a convex piecewise-linear curve from PMIN to PMAX."""

from dataclasses import dataclass

import numpy as np

from dplr_core.arrays import Floats
from dplr_schemas.inputs.cells import CellError
from dplr_schemas.inputs.curves import SAME_MW, above_hull, irregular, rounding_usd
from dplr_schemas.inputs.limits import MAX_CURVE_POINTS, MAX_MAGNITUDE

PIECEWISE, POLYNOMIAL = 1, 2
TOLERANCE = 1e-3
"""Pieces are added until they exceed a polynomial by at most this share of its largest cost."""
MOST_PIECES = 20
SAMPLES_A_PIECE = 16  # Even, as a parabola lies furthest below the middle of its chord.

_OVERRIDE = "or give the generator's curve in a cost_curves.csv"


@dataclass(frozen=True)
class Curve:
    """`excess_usd` is the most that it lies above the file's polynomial in an hour."""

    mw: Floats
    usd: Floats
    excess_usd: float = 0.0
    extended: bool = False

    @property
    def slopes(self) -> Floats:
        return np.diff(self.usd) / np.diff(self.mw)

    def at(self, mw: float) -> float:
        return float(np.interp(mw, self.mw, self.usd))

    def between(self, low: float, high: float) -> "Curve":
        mw = _ends_and_corners(self.mw, low, high)
        return Curve(mw, np.interp(mw, self.mw, self.usd))


def read_curve(row: Floats, low: float, high: float) -> Curve:
    """Raises `CellError`. Only the values that NCOST counts are read: the rest pad the row."""
    model, count = row[0], row[3]
    if model not in (PIECEWISE, POLYNOMIAL):
        raise CellError("MODEL is not a cost model", "Give 1 for piecewise linear or 2 for polynomial")
    if count % 1 or not (model == PIECEWISE) <= count <= MAX_CURVE_POINTS:
        raise CellError("NCOST is out of range", f"Give a whole number from 1 to {MAX_CURVE_POINTS}")
    needed = int(count) * (2 if model == PIECEWISE else 1)
    values = row[4 : 4 + needed]
    if len(values) < needed:
        raise CellError("the row has fewer values than NCOST asks for", f"Give {needed}, or correct NCOST")
    _require_finite(values)
    with np.errstate(all="ignore"):
        curve = _piecewise(values, low, high) if model == PIECEWISE else _polynomial(values, low, high)
    _require_finite(curve.usd)
    _require_convex(curve.mw, curve.usd)
    return curve


def _piecewise(values: Floats, low: float, high: float) -> Curve:
    points = values.reshape(-1, 2)
    mw, usd = points[np.append(True, np.diff(points, axis=0).any(axis=1))].T
    if (np.diff(mw) <= SAME_MW).any():
        raise CellError("output does not rise along the cost curve", "List the points in rising order")
    if len(mw) == 1 and not low == mw[0] == high:
        raise CellError("one point cannot give the cost from PMIN to PMAX", f"Add another, {_OVERRIDE}")
    at = _ends_and_corners(mw[1:-1], low, high)
    cost = np.interp(at, mw, usd)
    if len(mw) > 1:
        slopes = np.diff(usd) / np.diff(mw)
        cost += np.minimum(at - mw[0], 0) * slopes[0] + np.maximum(at - mw[-1], 0) * slopes[-1]
    return Curve(at, cost, extended=bool(low < mw[0] or high > mw[-1]))


def _polynomial(coefficients: Floats, low: float, high: float) -> Curve:
    if not coefficients[:-2].any() or high - low < MOST_PIECES * SAMPLES_A_PIECE * SAME_MW:
        mw = _ends_and_corners(np.zeros(0), low, high)
        return Curve(mw, np.polyval(coefficients, mw).astype(float))
    for pieces in range(1, MOST_PIECES + 1):
        mw = np.linspace(low, high, pieces * SAMPLES_A_PIECE + 1)
        usd = np.polyval(coefficients, mw).astype(float)
        _require_finite(usd)
        _require_convex(mw, usd)
        corners = mw[::SAMPLES_A_PIECE], usd[::SAMPLES_A_PIECE]
        excess = float((np.interp(mw, *corners) - usd).max())
        if excess <= TOLERANCE * np.abs(usd).max():
            break
    return Curve(*corners, excess)


def _ends_and_corners(corners: Floats, low: float, high: float) -> Floats:
    if high - low <= SAME_MW:
        return np.array([high])
    return np.array([low, *corners[(corners > low + SAME_MW) & (corners < high - SAME_MW)], high])


def _require_finite(usd: Floats) -> None:
    if not (np.abs(usd) <= MAX_MAGNITUDE).all():
        raise CellError(f"a cost is not a finite number of size up to {MAX_MAGNITUDE:g}", "Correct it")


def _require_convex(mw: Floats, usd: Floats) -> None:
    if len(mw) > 2 and irregular(mw, usd) and above_hull(mw, usd).max() > rounding_usd(usd):
        remedy = f"Make each further MW cost at least as much as the last, {_OVERRIDE}"
        raise CellError("the cost is not convex between PMIN and PMAX", remedy)
