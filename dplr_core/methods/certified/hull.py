"""Solve the convex-hull relaxation, whose duals are the multipliers with the best Lagrangian bound.

A pass prices every unit exactly at the last pass's average multipliers, which proves a bound and gives each
unit one more schedule; adds the limits that the mixture of schedules violates; and sweeps.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dplr_core.arrays import Floats, Ints, Status, labelled
from dplr_core.bound import admissible, evaluate
from dplr_core.methods.certified.pool import Columns, Pool
from dplr_core.methods.certified.rows import Layout, Pace
from dplr_core.methods.certified.stores import Stores
from dplr_core.methods.certified.sweep import sweep
from dplr_core.methods.dispatch import sketch
from dplr_core.methods.problem import Problem
from dplr_core.network.limits import carry, join, worst_per_period
from dplr_core.solution import Limits, Multipliers, Schedule, Setpoints

SEED_PRICES = (1.0, 0.7, 1.4, 3.0)
"""Multiples of the merit-order price at which each unit's first schedules are found."""

SWEEPS = 20
"""Per pass: about as much work as pricing the units."""

FIRST_STIFFNESS, SOFTENING, LEAST_STIFFNESS = 0.5, 0.88, 0.05
"""Stiff rows move the multipliers far, which is wanted first; soft ones let the units settle."""

CLIMBING_BOOST = 5
"""A row this stiff has had the same violation for two passes."""

NEW_LIMITS, NEW_SHEDDING, IDLE_PASSES = 8, 20, 4
"""Limits per period and buses that join in a pass, and the passes after which an unpriced limit leaves."""


@dataclass(frozen=True, eq=False)
class Relaxation:
    """All that the next pass needs."""

    passes: int = labelled("Passes made")
    error: float = labelled("Estimate of what further passes could add to the bound", units="USD")
    setpoints: Setpoints = labelled("The rest of the mixture")
    moved_mw: Floats = labelled(
        "Headroom that it passes from pools to products", "move", "period", units="MW"
    )
    idle: Ints = labelled("Passes for which each limit has had no price", "limit")
    columns: Columns = labelled("Known schedules and their weights")
    latest: Multipliers = labelled("Multipliers after the last sweep")
    average: Multipliers = labelled("Their average over the last pass")
    pace: Pace = labelled("Stiffness of each row")


class Standing(NamedTuple):
    """Where the mixture stands against the system-wide constraints."""

    on: Floats
    injection: Floats
    reserve_short_mw: Floats
    """[row, period]; below 0 when there is reserve to spare."""
    exceeded: Limits
    excess_mw: Floats


def _seed(problem: Problem) -> tuple[Pool, Relaxation]:
    case, units, cells = problem.case, problem.units, problem.status.shape
    pool = Pool.empty(*cells)
    for factor in SEED_PRICES:
        price = np.tile(factor * problem.merit_price, (cells[0], 1))
        seed = units.respond(price, np.zeros(cells), problem.status)
        pool.offer(units, seed.on, seed.power_mw)
    start = problem.flat_prices(problem.merit_price)
    rows = (len(start.energy) + len(problem.reserves)) * case.periods
    return pool, Relaxation(
        passes=0,
        error=np.inf,
        setpoints=Setpoints.idle(case),
        moved_mw=0 * problem.reserves.most_moved_mw,
        idle=np.zeros(0, np.int64),
        columns=Columns.none(case.periods),
        latest=start,
        average=start,
        pace=Pace(np.ones(rows), np.zeros(rows)),
    )


class Hull:
    """A relaxation while passes are made on it. `bound` and `certificate` are the best of those passes."""

    def __init__(self, problem: Problem, stored: Relaxation | None) -> None:
        self.problem = problem
        if stored is None:
            self.pool, stored = _seed(problem)
        else:
            self.pool = Pool.restore(problem.units, stored.columns)
        self.passes, self.error, self.idle = stored.passes, stored.error, stored.idle
        self.setpoints, self.moved_mw = stored.setpoints, stored.moved_mw
        self.latest, self.average, self.pace = stored.latest, stored.average, stored.pace
        self.bound, self.certificate = -np.inf, self.average
        self.trial_on: Status = problem.status

    def store(self) -> Relaxation:
        return Relaxation(
            passes=self.passes,
            error=self.error,
            setpoints=self.setpoints,
            moved_mw=self.moved_mw,
            idle=self.idle,
            columns=self.pool.columns(),
            latest=self.latest,
            average=self.average,
            pace=self.pace,
        )

    def make_pass(self) -> None:
        problem = self.problem
        priced = admissible(problem.case, self.average)
        bound, response, prices = evaluate(
            problem.case, problem.grid, problem.units, problem.reserves, priced, modes=False
        )
        self.trial_on = response.on
        if bound > self.bound:
            self.bound, self.certificate = bound, priced
        self.pool.offer(problem.units, response.on, response.power_mw)
        standing = self.standing()
        if self.passes:  # before any sweep the mixture is just the response, and looks converged
            self.error = self._estimate_error(priced, bound, standing)
        self._sweep(standing, prices, max(LEAST_STIFFNESS, FIRST_STIFFNESS * SOFTENING**self.passes))

    def make_restricted_pass(self, status: Status, stiffness: float, screen: bool) -> None:
        """A pass with more cells fixed than the case fixes, which therefore proves nothing."""
        problem = self.problem
        prices = problem.grid.bus_prices(self.average)
        reserve = problem.reserves.unit_prices(self.average.reserve)
        response = problem.units.respond(prices[problem.case.fleet.bus], reserve, status)
        self.pool.offer(problem.units, response.on, response.power_mw)
        self._sweep(self.standing(screen), prices, stiffness)

    def rounded(self) -> Schedule:
        """Each unit's schedule of most weight."""
        return sketch(self.problem.case, *self.pool.heaviest(), self.setpoints)

    def standing(self, screen: bool = True) -> Standing:
        """Without `screen`, no limit is looked at."""
        problem = self.problem
        on, power, headroom = self.pool.mean()
        injection = self.setpoints.injection(problem.case, power)
        short = problem.reserves.short(headroom, self.moved_mw)
        exceeded, excess = (
            problem.screen.violated(injection, 1e-3) if screen else (Limits.none(), np.zeros(0))
        )
        return Standing(on, injection, short, exceeded, excess)

    def _estimate_error(self, priced: Multipliers, bound: float, standing: Standing) -> float:
        """How far the mixture's cost lies from the bound, with what it violates valued at the multipliers.

        A violation whose multiplier is still climbing, or has none yet, could cost up to its penalty.
        """
        case, grid, reserves, now = (
            self.problem.case,
            self.problem.grid,
            self.problem.reserves,
            self.setpoints,
        )
        demand, limits = case.demand, priced.limits
        _, injection, short, exceeded, excess = standing
        shed = now.shed_mw.sum(axis=0)
        cost = (self.pool.cost * self.pool.weight).sum() + (now.profile_mw * case.profiles.usd_per_mw).sum()
        cost += (shed[shed > 0] * demand.shed_usd_per_mw[shed > 0]).sum() + now.storage_usd(case).sum()
        over = grid.limit_flows(limits, grid.flows(injection)) - grid.ratings(limits)
        price = np.concatenate([priced.energy, reserves.row_prices(priced.reserve), priced.line], axis=None)
        valued = price * np.concatenate([-grid.islands.total(injection), short, over], axis=None)
        penalties = (
            np.full(priced.energy.shape, np.inf),
            reserves.padded(demand.shortfall_usd_per_mw, np.inf),
            case.network.overflow_usd_per_mw[limits.line, limits.period],
        )
        penalty = np.concatenate(penalties, axis=None)
        left = np.minimum(penalty, self.problem.elastic) - np.abs(price)
        climbing = (left * np.abs(self.pace.drift_mw))[self.pace.boost > CLIMBING_BOOST].sum()
        unpriced = (
            excess[carry(limits, np.ones(len(limits)), exceeded) == 0].sum() * self.problem.typical_price
        )
        unsettled = np.abs(price * self.pace.drift_mw).sum()
        return float(abs(cost + valued.sum() - bound) + 0.1 * unsettled + climbing + unpriced)

    def _renew_limits(self, new: Limits) -> None:
        latest, pace, fresh = self.latest, self.pace, np.zeros(len(new))
        idle = np.where(self.average.line > 0, 0, self.idle + 1)
        kept = idle < IDLE_PASSES
        rows = np.concatenate([np.ones(len(pace.boost) - len(kept), bool), kept])
        self.idle = np.concatenate([idle[kept], fresh.astype(np.int64)])
        self.pace = Pace(
            np.concatenate([pace.boost[rows], fresh + 1]), np.concatenate([pace.drift_mw[rows], fresh])
        )
        line = np.concatenate([latest.line[kept], fresh])
        self.latest = Multipliers(latest.energy, latest.reserve, line, join(latest.limits[kept], new))

    def _shedding_buses(self, prices: Floats) -> Ints:
        """Those that shed, and a few more of those whose price is near or above the price of shedding."""
        demand, shedding = self.problem.case.demand, self.setpoints.shed_mw.sum(axis=1) > 0
        gain = np.where(
            (demand.load_mw > 0) & ~shedding[:, None], prices - 0.9 * demand.shed_usd_per_mw, -np.inf
        ).max(axis=1)
        dearest = np.argsort(-gain, kind="stable")[: max(NEW_SHEDDING, shedding.sum())]
        return np.union1d(np.flatnonzero(shedding), dearest[gain[dearest] > 0])

    def _sweep(self, standing: Standing, prices: Floats, stiffness: float) -> None:
        problem, pool, units = self.problem, self.pool, self.problem.units
        self._renew_limits(
            worst_per_period(standing.exceeded, standing.excess_mw, self.latest.limits, NEW_LIMITS)
        )
        layout, buses = Layout(problem, self.latest), self._shedding_buses(prices)
        rows = layout.rows(
            standing.injection, standing.reserve_short_mw, problem.typical_price, stiffness * self.pace.boost
        )
        flexible, before = layout.flexible(self.setpoints, self.moved_mw, buses), rows.price.copy()
        stores = Stores.of(problem.case.storage, self.setpoints, layout.factors(problem.case.storage.bus))
        movable = np.concatenate(
            [
                (pool.size > 1) | pool.on[:, 0].any(axis=1),
                (flexible.high > flexible.low).any(axis=1),
                np.ones(len(stores.mw), bool),
            ]
        )
        orders = np.tile(np.flatnonzero(movable), (SWEEPS, 1))
        orders = np.ascontiguousarray(np.random.default_rng(self.passes).permuted(orders, axis=1))
        fleet = units.records, units.curves, units.slopes, layout.factors(problem.case.fleet.bus)
        sweep(rows, pool, flexible, stores, *fleet, layout.reserve_row, orders)
        self._take(flexible.mw, buses, stores.mw)
        self.passes += 1
        average = rows.total / SWEEPS
        self.latest, self.average = layout.multipliers(rows.price), layout.multipliers(average)
        per_mw = SWEEPS * np.maximum(rows.stiffness[layout.cells], 1e-300)
        self.pace = self.pace.following(
            (rows.price - before)[layout.cells] / per_mw, 2 * (rows.price - average)[layout.cells] / per_mw
        )

    def _take(self, flexible_mw: Floats, buses: Ints, rates: Floats) -> None:
        """Keep what the sweeps made of `Layout.flexible`'s items, and of the stores."""
        now, shed = self.setpoints, self.setpoints.shed_mw.copy()
        counts = np.cumsum([len(now.profile_mw), len(buses), len(now.link_mw)])
        profile, shed[buses], link, self.moved_mw = np.split(flexible_mw, counts)
        charge, discharge = rates[..., 0].copy(), rates[..., 1].copy()
        self.setpoints = Setpoints(
            profile_mw=profile, shed_mw=shed, charge_mw=charge, discharge_mw=discharge, link_mw=link
        )
