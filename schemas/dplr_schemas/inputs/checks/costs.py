"""Cost curves must be convex and start-up costs must rise: the methods' bounds rest on both."""

import numpy as np

from dplr_core.arrays import Floats, Ints
from dplr_schemas.inputs.catalog import COST_CURVES, STARTUP_COSTS, UNITS
from dplr_schemas.inputs.curves import SAME_MW, above_hull, gather_curves, irregular, rounding_usd
from dplr_schemas.inputs.limits import MAX_CURVE_POINTS, MAX_SPELL_POINTS, MAX_VALUES
from dplr_schemas.inputs.report import Report
from dplr_schemas.inputs.table import Table, Tables, rows_by_owner


def check_cost_curves(tables: Tables, report: Report) -> None:
    units, curves = tables[UNITS], tables[COST_CURVES]
    rows = _rows_of_units(tables, curves, tables.periods, report)
    if rows is None:
        return
    first_of_name = units.find(units.names) == np.arange(len(units))
    for unit in np.flatnonzero((rows[:, 0] < 0) & first_of_name):
        remedy = "Give its cost at minimum and at maximum output"
        units.blame(report, unit, "unit", "the unit has no cost curve", remedy)
    rows = rows[rows[:, 0] >= 0]
    mw, usd = gather_curves(curves, rows)
    suspect = irregular(mw, usd) & np.isfinite(mw + usd).all(axis=2)
    for unit in np.flatnonzero(suspect.any(axis=1)):
        for period in np.flatnonzero(suspect[unit]):
            if fault := _curve_fault(mw[unit, period], usd[unit, period]):
                point, column, cause, remedy = fault
                curves.blame(report, rows[unit, point], column, cause, remedy, int(period))
                break


def _curve_fault(mw: Floats, usd: Floats) -> tuple[int, str, str, str] | None:
    width = np.diff(mw)
    if (falls := width < -SAME_MW).any():
        return int(falls.argmax()) + 1, "output_mw", "output falls along the curve", "List it in rising order"
    if (jumps := (width <= SAME_MW) & (np.abs(np.diff(usd)) > rounding_usd(usd))).any():
        return int(jumps.argmax()) + 1, "output_mw", "the curve has two costs for this output", "Keep one"
    excess = above_hull(mw, usd)
    point = int(excess.argmax())
    if excess[point] <= rounding_usd(usd):
        return None
    remedy = (
        f"Each further MW must cost at least as much as the last: lower the cost at {mw[point]:g} MW "
        f"to {usd[point] - excess[point]:.2f}, or remove the point"
    )
    return point, "cost_usd_per_h", "the cost curve is not convex", remedy


def check_startup_costs(tables: Tables, report: Report) -> None:
    starts = tables[STARTUP_COSTS]
    rows = _rows_of_units(tables, starts, 1, report)
    if rows is None:
        return
    real = rows[:, 1:] != rows[:, :-1]
    earlier, later = rows[:, :-1][real], rows[:, 1:][real]
    disordered = starts["offline_h"][later] <= starts["offline_h"][earlier]
    for row in later[disordered]:
        cause = "the time offline repeats or falls"
        starts.blame(report, row, "offline_h", cause, "Give each time once, in rising order")
    for row in later[~disordered & (starts["cost_usd"][later] < starts["cost_usd"][earlier])]:
        cause = "the start-up cost falls with time offline"
        starts.blame(report, row, "cost_usd", cause, "Make a colder start cost at least as much")


def _rows_of_units(tables: Tables, table: Table, periods: int, report: Report) -> Ints | None:
    """None if the table cannot be checked. One long curve widens every unit's, hence the limit."""
    units = tables[UNITS]
    if not (table.readable and len(units)):
        return None
    owner = units.find(table.names)
    counts = np.bincount(owner[owner >= 0], minlength=len(units))
    most = min(MAX_CURVE_POINTS, MAX_VALUES // (len(units) * periods), MAX_SPELL_POINTS // periods**2)
    remedy = f"Use at most {most}" + (", or fewer periods" if most < MAX_CURVE_POINTS else "")
    for unit in np.flatnonzero(counts > most):
        cause = f"the unit has {counts[unit]:,} points in its {table.spec.name.replace('_', ' ')}"
        units.blame(report, unit, "unit", cause, remedy)
    return rows_by_owner(owner, len(units)) if counts.max() <= most else None
