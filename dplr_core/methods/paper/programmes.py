"""The paper method's linear programmes: the initial multipliers (17) and the feasibility test (21)-(27)."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dplr_core.arrays import Floats, Status
from dplr_core.clock import Clock
from dplr_core.lp.fleet import Region
from dplr_core.lp.highs import Programme
from dplr_core.lp.linear import Linear, require, variables
from dplr_core.lp.model import Model
from dplr_core.lp.system import VIOLATED_MW, Supply, System
from dplr_core.methods.diagnosis import without_costs
from dplr_core.methods.problem import Problem
from dplr_core.network.limits import carry, join, unseen
from dplr_core.nstd.units import Units
from dplr_core.solution import Limits, Multipliers

GUIDE_WEIGHT = 1e-3
"""Weight of the dearest MW against a MW of violation, in the solve that gives the test its first basis."""


class Violations(NamedTuple):
    """The optimal slacks of (21)-(27), and the dispatch that has them."""

    imbalance_mw: Floats
    reserve_short_mw: Floats
    overflow_mw: Floats
    limits: Limits
    power_mw: Floats

    @property
    def total_mw(self) -> float:
        """V of (30)."""
        return float(np.abs(self.imbalance_mw).sum() + self.reserve_short_mw.sum() + self.overflow_mw.sum())


def initial_multipliers(problem: Problem, clock: Clock) -> Multipliers:
    """(17): duals of the T single-period dispatches on convexified costs, as one block-diagonal programme.

    A cell mixes its breakpoints with weights that sum to at most 1, the rest being off. Only storage joins
    the periods.
    """
    case, fleet, status = problem.case, problem.case.fleet, problem.status
    programme = Programme()
    per_mw = np.divide(
        fleet.curve_usd, fleet.curve_mw, out=np.full(fleet.curve_mw.shape, np.inf), where=fleet.curve_mw > 0
    )
    # With no reserve to hold, output below the cheapest per MW is better had as a part of that output.
    matters = (status == 1) | problem.reserves.wanted | (fleet.curve_usd[..., 0] < 0)
    first = np.where(matters, 0, per_mw.argmin(axis=-1))
    on = power = Linear(np.zeros(status.shape))
    for k in range(fleet.curve_mw.shape[-1]):
        distinct = (k == first) | (fleet.curve_mw[..., k] > fleet.curve_mw[..., k - 1])
        weight = variables(programme, (status != 0) & (k >= first) & distinct, 1.0, fleet.curve_usd[..., k])
        on, power = on + weight, power + fleet.curve_mw[..., k] * weight
    excess = on - Linear(np.ones(status.shape))
    require(programme, status == 1, excess, equal=True)
    require(programme, (status != 1) & (first < fleet.curve_mw.shape[-1] - 1), excess)
    reserve = problem.reserves.wanted * (fleet.max_mw * on - power)
    supply = Supply(np.arange(len(status)), power, reserve, *np.zeros((2, *status.shape)))
    system = System(programme, case, problem.screen, problem.reserves, supply, problem.elastic)
    return system.solve(clock).multipliers


def least_violations(problem: Problem, on: Status, known: Limits, clock: Clock) -> Violations:
    """(21)-(27), with the `known` limits and any other that turns out violated; the rest are redundant.

    With no costs at all the simplex method would wander through dispatches that overload line after line.
    So it is warm-started from the optimum of the same programme with a trace of the fuel cost added.
    """
    case, fleet = problem.case, problem.case.fleet
    ends = np.ascontiguousarray(fleet.curve_mw[..., [0, -1]])
    per_mw = fleet.curve_usd[..., -1] / np.maximum(fleet.max_mw, 1e-9) * (fleet.max_mw > 0)
    scale = GUIDE_WEIGHT / np.abs(per_mw[on == 1]).max(initial=1.0)
    hard = np.full(case.demand.reserve_mw.shape, np.inf)
    test = replace(
        case,
        fleet=replace(fleet, curve_mw=ends, curve_usd=scale * per_mw[..., None] * ends),
        profiles=replace(case.profiles, usd_per_mw=np.zeros(case.profiles.usd_per_mw.shape)),
        storage=without_costs(case.storage),
        network=replace(case.network, overflow_usd_per_mw=np.full(case.network.limit_mw.shape, np.inf)),
        demand=replace(case.demand, shed_usd_per_mw=hard[0], shortfall_usd_per_mw=hard),
    )
    model = Model(
        test, Units(test.fleet), problem.screen, Region(on, fleet.min_mw, fleet.max_mw), elastic=1.0
    )
    model.system.add_limits(known)
    model.system.solve(clock)
    model.programme.set_costs(model.fleet.power.columns(), 0.0)
    x = model.system.solve(clock).x

    power, injection = model.fleet.output(x), model.system.injection(x)
    exceeded, excess = problem.screen.violated(injection, VIOLATED_MW)
    limits = join(model.system.limits, unseen(model.system.limits, exceeded))
    held = problem.reserves.award(problem.units.assess(on, power)[1], model.system.moved_mw(x))
    lacking = -problem.grid.islands.total(injection), case.demand.reserve_mw - held.sum(axis=0)
    imbalance, short = (np.where(np.abs(mw) > VIOLATED_MW, mw, 0.0) for mw in lacking)
    return Violations(imbalance, short, carry(exceeded, excess, limits), limits, power)
