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
from dplr_core.methods.certified.sweep import sweep
from dplr_core.methods.problem import Problem
from dplr_core.network.limits import carry, join, worst_per_period
from dplr_core.solution import Limits, Multipliers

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
    profile_mw: Floats = labelled("The mixture's profiles", "profile", "period", units="MW")
    shed_mw: Floats = labelled("The mixture's shedding", "bus", "period", units="MW")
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
    """Below 0 when there is reserve to spare."""
    exceeded: Limits
    excess_mw: Floats


class Hull:
    """A relaxation while passes are made on it. `bound` and `certificate` are the best of those passes."""

    def __init__(self, problem: Problem, stored: Relaxation | None) -> None:
        self.problem = problem
        case, units = problem.case, problem.units
        if stored is None:
            self.pool, zero = Pool.empty(len(case.fleet.names), case.periods), np.zeros(case.periods)
            for factor in SEED_PRICES:
                seed = units.respond(
                    np.tile(factor * problem.merit_price, (len(case.fleet.names), 1)), zero, problem.status
                )
                self.pool.offer(units, seed.on, seed.power_mw)
            start = Multipliers(problem.merit_price, zero, np.zeros(0), Limits.none())
            pace = Pace(np.ones(2 * case.periods), np.zeros(2 * case.periods))
            flexible = case.profiles.max_mw, np.zeros(case.demand.load_mw.shape)
            stored = Relaxation(
                0, np.inf, *flexible, np.zeros(0, np.int64), Columns.none(case.periods), start, start, pace
            )
        else:
            self.pool = Pool.restore(units, stored.columns)
        self.passes, self.error, self.idle = stored.passes, stored.error, stored.idle
        self.profile_mw, self.shed_mw = stored.profile_mw, stored.shed_mw.copy()
        self.latest, self.average, self.pace = stored.latest, stored.average, stored.pace
        self.bound, self.certificate = -np.inf, self.average
        self.trial_on: Status = problem.status

    def store(self) -> Relaxation:
        return Relaxation(
            passes=self.passes,
            error=self.error,
            profile_mw=self.profile_mw,
            shed_mw=self.shed_mw,
            idle=self.idle,
            columns=self.pool.columns(),
            latest=self.latest,
            average=self.average,
            pace=self.pace,
        )

    def make_pass(self) -> None:
        problem = self.problem
        priced = admissible(problem.case, self.average)
        bound, response, prices = evaluate(problem.case, problem.grid, problem.units, priced)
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
        response = problem.units.respond(prices[problem.case.fleet.bus], self.average.reserve, status)
        self.pool.offer(problem.units, response.on, response.power_mw)
        self._sweep(self.standing(screen), prices, stiffness)

    def standing(self, screen: bool = True) -> Standing:
        """Without `screen`, no limit is looked at."""
        problem = self.problem
        on, power, headroom = self.pool.mean()
        injection = problem.injection(power, self.profile_mw, self.shed_mw)
        short = problem.case.demand.reserve_mw - headroom.sum(axis=0)
        exceeded, excess = (
            problem.screen.violated(injection, 1e-3) if screen else (Limits.none(), np.zeros(0))
        )
        return Standing(on, injection, short, exceeded, excess)

    def _estimate_error(self, priced: Multipliers, bound: float, standing: Standing) -> float:
        """How far the mixture's cost lies from the bound, with what it violates valued at the multipliers.

        A violation whose multiplier is still climbing, or has none yet, could cost up to its penalty.
        """
        case, grid, periods = self.problem.case, self.problem.grid, self.problem.case.periods
        demand, limits = case.demand, priced.limits
        _, injection, short, exceeded, excess = standing
        shed = self.shed_mw.sum(axis=0)
        cost = (self.pool.cost * self.pool.weight).sum() + (self.profile_mw * case.profiles.usd_per_mw).sum()
        cost += (shed[shed > 0] * demand.shed_usd_per_mw[shed > 0]).sum()
        over = grid.limit_flows(limits, grid.flows(injection)) - grid.ratings(limits)
        price = np.concatenate([priced.energy, priced.reserve, priced.line])
        valued = price * np.concatenate([-injection.sum(axis=0), short, over])
        overflow_price = case.network.overflow_usd_per_mw
        penalty = np.concatenate(
            [
                np.full(periods, np.inf),
                demand.shortfall_usd_per_mw,
                overflow_price[limits.line, limits.period],
            ]
        )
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
        rows = np.concatenate([np.ones(2 * self.problem.case.periods, bool), kept])
        self.idle = np.concatenate([idle[kept], fresh.astype(np.int64)])
        self.pace = Pace(
            np.concatenate([pace.boost[rows], fresh + 1]), np.concatenate([pace.drift_mw[rows], fresh])
        )
        line = np.concatenate([latest.line[kept], fresh])
        self.latest = Multipliers(latest.energy, latest.reserve, line, join(latest.limits[kept], new))

    def _shedding_buses(self, prices: Floats) -> Ints:
        """Those that shed, and a few more of those whose price is near or above the price of shedding."""
        demand, shedding = self.problem.case.demand, self.shed_mw.sum(axis=1) > 0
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
        flexible, before = layout.flexible(self.profile_mw, self.shed_mw, buses), rows.price.copy()
        movable = np.flatnonzero(
            np.concatenate(
                [(pool.size > 1) | pool.on[:, 0].any(axis=1), (flexible.high > flexible.low).any(axis=1)]
            )
        )
        orders = np.random.default_rng(self.passes).permuted(np.tile(movable, (SWEEPS, 1)), axis=1)
        factors = layout.factors(problem.case.fleet.bus)
        sweep(
            rows,
            pool,
            flexible,
            units.records,
            units.curves,
            units.slopes,
            factors,
            np.ascontiguousarray(orders),
        )
        self.profile_mw, self.shed_mw[buses] = np.split(flexible.mw, [len(self.profile_mw)])
        self.passes += 1
        average = rows.total / SWEEPS
        self.latest, self.average = layout.multipliers(rows.price), layout.multipliers(average)
        per_mw = SWEEPS * np.maximum(rows.stiffness[layout.cells], 1e-300)
        self.pace = self.pace.following(
            (rows.price - before)[layout.cells] / per_mw, 2 * (rows.price - average)[layout.cells] / per_mw
        )
