"""The system-wide constraints in the form that the sweeps take, and how stiff each one is."""

from dataclasses import dataclass

import numpy as np

from dplr_core.arrays import Floats, Ints, labelled
from dplr_core.methods.certified.sweep import Flexible, Rows, take_up_slack
from dplr_core.methods.problem import Problem
from dplr_core.solution import Multipliers, Setpoints

LINE_STIFFNESS = 0.5
"""Against the balance, for a line that the fleet moves as strongly."""

WEAKEST_FLEET = 0.03
"""A line that hardly any unit can relieve is scaled as if they had this share of its largest factor."""

BOOST, SWING, FADE, MOST_BOOST = 3.0, 0.5, 0.8, 1e6
"""What a row's stiffness is multiplied by after a pass in which its violation stayed put, changed sign, or
shrank. A multiplier on its way to a penalty a hundred times the energy price gets there in a few passes."""


@dataclass(frozen=True, eq=False)
class Pace:
    """Per row: each balance in each period, each row of reserve likewise, then the multipliers' limits."""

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
    """One pass's rows. Lines are measured from the centre of their island's fleet, not its slack bus, which
    makes them nearly independent of its balance; `multipliers` converts back."""

    def __init__(self, problem: Problem, start: Multipliers) -> None:
        self.problem, self.start = problem, start
        case, islands, limits = problem.case, problem.grid.islands, start.limits
        shift, self._row = problem.grid.shift_factors(limits)
        self._line = np.zeros(len(shift), np.int64)
        self._line[self._row] = limits.line
        self._island = islands.of_bus[case.network.from_bus[self._line]]

        capacity, home = case.fleet.max_mw.mean(axis=1), islands.of_bus[case.fleet.bus]
        self._share = capacity / np.maximum(np.bincount(home, capacity)[home], 1e-9)
        self._centre = (shift[:, case.fleet.bus] * self._share).sum(axis=1)
        self._shift = shift - self._centre[:, None] * (islands.of_bus == self._island[:, None])

        self._balances, self._first_line = len(islands), len(islands) + len(problem.reserves)
        self.reserve_row = self._balances + problem.reserves.row
        self._shape = self._first_line + len(shift), case.periods
        row, period = np.indices((self._first_line, case.periods)).reshape(2, -1)
        self.cells = np.append(row, self._first_line + self._row), np.append(period, limits.period)
        """Where each of `Pace`'s rows lies in the [row, period] tables."""

    def factors(self, buses: Ints) -> Floats:
        """[len(buses), row]"""
        factors = np.zeros((len(buses), self._shape[0]))
        factors[np.arange(len(buses)), self.problem.grid.islands.of_bus[buses]] = -1.0
        factors[:, self._first_line :] = self._shift[:, buses].T
        return factors

    def rows(
        self, injection: Floats, reserve_short_mw: Floats, typical_price: float, stiffness: Floats
    ) -> Rows:
        """The rows at this injection. `stiffness` is the relative move of a price for a typical unit's MW."""
        problem, start, row, limits = self.problem, self.start, self._row, self.start.limits
        case, grid, reserves, balances = problem.case, problem.grid, problem.reserves, self._balances
        reserve_price = reserves.row_prices(start.reserve)
        price = self._table(start.energy, reserve_price, start.line)
        price[:balances] -= self._at_centre(price)
        short = -grid.islands.total(injection)
        excess = grid.limit_flows(limits, grid.flows(injection)) - grid.ratings(limits)
        excess += self._centre[row] * short[self._island[row], limits.period]
        violation = self._table(short, reserve_short_mw, excess)

        reach = np.sqrt((self._shift[:, case.fleet.bus] ** 2 * self._share).sum(axis=1))
        reach = np.maximum(reach, WEAKEST_FLEET * np.abs(self._shift).max(axis=1, initial=1e-3))[row]
        scale = self._table(
            np.maximum(typical_price, np.abs(price[:balances])),
            (typical_price + reserve_price) * reserves.active,
            LINE_STIFFNESS * (typical_price / reach + start.line) / reach,
        )
        scale[self.cells] *= stiffness / problem.typical_mw

        penalties = (
            np.full(short.shape, np.inf),
            reserves.padded(case.demand.shortfall_usd_per_mw, np.inf),
            case.network.overflow_usd_per_mw[self._line],
        )
        penalty = np.minimum(np.vstack(penalties), problem.elastic)
        firsts = self._first_line + np.flatnonzero(np.diff(self._line, prepend=-1))
        group = np.concatenate([np.arange(self._first_line), firsts, [len(price)]])
        slack, floor, total = np.zeros((3, *self._shape))
        floor[:balances] = -penalty[:balances]
        rows = Rows(price, price + scale * violation, slack, scale, penalty, floor, group, total)
        take_up_slack(rows)
        return rows

    def flexible(self, now: Setpoints, moved_mw: Floats, buses: Ints) -> Flexible:
        """The profiles, shedding at these buses, the DC lines, and the reserve that is moved."""
        case, reserves = self.problem.case, self.problem.reserves
        profiles, demand, links = case.profiles, case.demand, case.links
        priced = np.isfinite(demand.shed_usd_per_mw)
        load = np.maximum(demand.load_mw[buses], 0) * priced
        price = np.broadcast_to(np.where(priced, demand.shed_usd_per_mw, 0.0), load.shape)
        across = self.factors(links.to_bus) - self.factors(links.from_bus)
        moves = np.zeros((len(moved_mw), self._shape[0]))
        moves[:, self._balances : self._first_line] = -reserves.moves.T
        kinds = (
            (
                now.profile_mw,
                profiles.min_mw,
                profiles.max_mw,
                profiles.usd_per_mw,
                self.factors(profiles.bus),
            ),
            (now.shed_mw[buses], 0 * load, load, price, self.factors(buses)),
            (now.link_mw, links.min_mw, links.max_mw, 0 * now.link_mw, across),
            (moved_mw, 0 * moved_mw, reserves.most_moved_mw, 0 * moved_mw, moves),
        )
        return Flexible(*(np.ascontiguousarray(np.vstack(parts)) for parts in zip(*kinds, strict=True)))

    def multipliers(self, price: Floats) -> Multipliers:
        limits, balances = self.start.limits, self._balances
        reserve = price[balances : balances + self.problem.reserves.products].copy()
        line = price[self._first_line + self._row, limits.period]
        return Multipliers(price[:balances] + self._at_centre(price), reserve, line, limits)

    def _at_centre(self, price: Floats) -> Floats:
        """[island, period]: how far the lines' prices put the centre below the slack bus."""
        below = np.zeros((self._balances, self._shape[1]))
        np.add.at(below, self._island, self._centre[:, None] * price[self._first_line :])
        return below

    def _table(self, balance: Floats, reserve: Floats, line: Floats) -> Floats:
        table = np.zeros(self._shape)
        table[self.cells] = np.concatenate([balance, reserve, line], axis=None)
        return table
