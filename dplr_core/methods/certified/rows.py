"""The system-wide constraints in the form that the sweeps take, and how stiff each one is."""

from dataclasses import dataclass

import numpy as np

from dplr_core.arrays import Floats, Ints, labelled
from dplr_core.methods.certified.sweep import BALANCE, FIRST_LINE, RESERVE, Flexible, Rows, take_up_slack
from dplr_core.methods.problem import Problem
from dplr_core.solution import Multipliers

LINE_STIFFNESS = 0.5
"""Against the balance, for a line that the fleet moves as strongly."""

WEAKEST_FLEET = 0.03
"""A line that hardly any unit can relieve is scaled as if they had this share of its largest factor."""

BOOST, SWING, FADE, MOST_BOOST = 3.0, 0.5, 0.8, 1e6
"""What a row's stiffness is multiplied by after a pass in which its violation stayed put, changed sign, or
shrank. A multiplier on its way to a penalty a hundred times the energy price gets there in a few passes."""


@dataclass(frozen=True, eq=False)
class Pace:
    """Per row: the balance of each period, its reserve, then the multipliers' limits."""

    boost: Floats = labelled("Factor on the row's stiffness", "row")
    drift_mw: Floats = labelled("The row's mean violation in the last pass", "row", units="MW")

    def following(self, drift_mw: Floats, late_drift_mw: Floats) -> "Pace":
        same_way = drift_mw * self.drift_mw > 0
        steady = (np.abs(drift_mw) > np.maximum(0.5 * np.abs(self.drift_mw), 1e-3)) & (
            np.abs(late_drift_mw - drift_mw) < 0.4 * np.abs(drift_mw)
        )
        factor = np.where(same_way, np.where(steady, BOOST, FADE), SWING)
        return Pace(np.clip(self.boost * factor, 1, MOST_BOOST), drift_mw)


class Layout:
    """One pass's rows. Lines are measured from the fleet's centre, not the slack bus, which makes them
    nearly independent of the balance; `multipliers` converts back."""

    def __init__(self, problem: Problem, start: Multipliers) -> None:
        self.problem, self.start = problem, start
        periods, limits = problem.case.periods, start.limits
        shift, self._row = problem.grid.shift_factors(limits)
        capacity = problem.case.fleet.max_mw.mean(axis=1)
        self._share = capacity / max(capacity.sum(), 1e-9)
        self._centre = (shift[:, problem.case.fleet.bus] * self._share).sum(axis=1)
        self._shift = shift - self._centre[:, None]
        self._shape = FIRST_LINE + len(shift), periods
        self.cells = (
            np.concatenate([np.repeat([BALANCE, RESERVE], periods), FIRST_LINE + self._row]),
            np.concatenate([np.tile(np.arange(periods), 2), limits.period]),
        )
        """Where each of `Pace`'s rows lies in the [row, period] tables."""

    def factors(self, buses: Ints) -> Floats:
        """[len(buses), row]"""
        factors = np.zeros((len(buses), self._shape[0]))
        factors[:, FIRST_LINE:] = self._shift[:, buses].T
        return factors

    def rows(
        self, injection: Floats, reserve_short_mw: Floats, typical_price: float, stiffness: Floats
    ) -> Rows:
        """The rows at this injection. `stiffness` is the relative move of a price for a typical unit's MW."""
        problem, start, row, limits = self.problem, self.start, self._row, self.start.limits
        case, grid = problem.case, problem.grid
        price = self._table(start.energy, start.reserve, start.line)
        price[BALANCE] -= (self._centre[:, None] * price[FIRST_LINE:]).sum(axis=0)
        short = -injection.sum(axis=0)
        excess = grid.limit_flows(limits, grid.flows(injection)) - grid.ratings(limits)
        violation = self._table(short, reserve_short_mw, excess + self._centre[row] * short[limits.period])

        reach = np.sqrt((self._shift[:, case.fleet.bus] ** 2 * self._share).sum(axis=1))
        reach = np.maximum(reach, WEAKEST_FLEET * np.abs(self._shift).max(axis=1, initial=1e-3))[row]
        scale = self._table(
            np.maximum(typical_price, np.abs(price[BALANCE])),
            (typical_price + start.reserve) * (case.demand.reserve_mw > 0),
            LINE_STIFFNESS * (typical_price / reach + start.line) / reach,
        )
        scale[self.cells] *= stiffness / problem.typical_mw

        line = np.zeros(len(self._shift), np.int64)
        line[row] = limits.line
        hard = np.full((1, case.periods), np.inf)
        penalty = np.vstack([hard, case.demand.shortfall_usd_per_mw, case.network.overflow_usd_per_mw[line]])
        group = np.concatenate(
            [[BALANCE, RESERVE], FIRST_LINE + np.flatnonzero(np.diff(line, prepend=-1)), [len(price)]]
        )
        slack, total = np.zeros((2, *self._shape))
        rows = Rows(
            price, price + scale * violation, slack, scale, np.minimum(penalty, problem.elastic), group, total
        )
        take_up_slack(rows)
        return rows

    def flexible(self, profile_mw: Floats, shed_mw: Floats, buses: Ints) -> Flexible:
        """The profiles, then shedding at these buses."""
        profiles, demand = self.problem.case.profiles, self.problem.case.demand
        priced = np.isfinite(demand.shed_usd_per_mw)
        load = np.maximum(demand.load_mw[buses], 0) * priced
        price = np.broadcast_to(np.where(priced, demand.shed_usd_per_mw, 0.0), load.shape)
        pairs = (
            (profile_mw, shed_mw[buses]),
            (profiles.min_mw, 0 * load),
            (profiles.max_mw, load),
            (profiles.usd_per_mw, price),
        )
        mw, low, high, cost = (np.ascontiguousarray(np.vstack(pair)) for pair in pairs)
        return Flexible(mw, low, high, cost, self.factors(np.concatenate([profiles.bus, buses])))

    def multipliers(self, price: Floats) -> Multipliers:
        energy = price[BALANCE] + (self._centre[:, None] * price[FIRST_LINE:]).sum(axis=0)
        limits = self.start.limits
        return Multipliers(
            energy, price[RESERVE].copy(), price[FIRST_LINE + self._row, limits.period], limits
        )

    def _table(self, balance: Floats, reserve: Floats, line: Floats) -> Floats:
        table = np.zeros(self._shape)
        table[self.cells] = np.concatenate([balance, reserve, line])
        return table
