"""The whole problem as one MILP on HiGHS, with line limits and shedding added when they matter.

Iteration 0 solves the linear relaxation, which finds nearly all of those. Iteration 1 searches only near the
cells that it left fractional, which on a large fleet is often enough to close the gap. Later ones search the
whole model. Each commitment is dispatched exactly, and a model that lacks limits still gives a true bound.
"""

from dataclasses import dataclass, replace

import numpy as np

from dplr_core.arrays import Bools, Status, labelled
from dplr_core.clock import Clock, OutOfTimeError
from dplr_core.lp.fleet import Region
from dplr_core.lp.highs import NoSolutionError
from dplr_core.lp.linear import shift
from dplr_core.lp.model import Model
from dplr_core.lp.system import BUSES_PER_ROUND, VIOLATED_MW
from dplr_core.methods.diagnosis import infeasible, least_broken
from dplr_core.methods.dispatch import Dispatch, insist, nothing
from dplr_core.methods.problem import Problem
from dplr_core.methods.state import State, Stop
from dplr_core.network.limits import carry, join, unseen
from dplr_core.solution import Limits, Multipliers, Outcome

NEARLY_FULL = 0.03
"""A line with less than this share of its rating to spare in the relaxation enters the search: a row costs
far less than searching again."""

FIRST_SEARCH_NODES = 50


@dataclass(frozen=True, eq=False)
class MilpState(State):
    exact: bool = labelled("Whether the search's model lacked nothing that its solution needed")
    undecided: Bools = labelled("Cells that the relaxation left fractional", "unit", "period")
    shedding: Bools = labelled("Loads that have their own shedding column", "bus", "period")
    best: Dispatch = labelled("The best schedule so far")


def stop_reason(problem: Problem, state: MilpState) -> Stop | None:
    if state.within(problem.settings.gap):
        return Stop.GAP
    return Stop.STALLED if state.exact else None


def advance(problem: Problem, state: MilpState | None, clock: Clock) -> MilpState:
    try:
        return _relax(problem, clock) if state is None else _search(problem, state, clock)
    except NoSolutionError:
        raise infeasible(problem.case, least_broken(problem, clock)) from None


def conclude(problem: Problem, state: MilpState, stop: Stop) -> Outcome:
    best = state.best
    if not best.feasible:
        raise OutOfTimeError
    certificate = max((state.multipliers, best.prices), key=problem.bound)
    bound = max(problem.bound(certificate), min(state.lower_bound, best.cost))
    return Outcome(best.schedule, best.prices, certificate, bound, stop)


def _model(problem: Problem, status: Status, elastic: float) -> Model:
    fleet = problem.case.fleet
    region = Region(status, fleet.min_mw, fleet.max_mw)
    return Model(problem.case, problem.units, problem.screen, region, elastic)


def _relax(problem: Problem, clock: Clock) -> MilpState:
    model = _model(problem, problem.status, problem.elastic)
    system, network = model.system, problem.case.network
    solved = system.solve(clock)
    spare = NEARLY_FULL * np.minimum(network.limit_mw, network.emergency_mw)
    system.add_limits(
        problem.screen.violated(system.injection(solved.x), -np.where(np.isfinite(spare), spare, 0))[0]
    )
    count, of_bus = BUSES_PER_ROUND, problem.grid.islands.of_bus
    while system.sheddable.any():
        pool = system.pool_shedding()
        pooled = model.programme.solve(clock)[0][pool[of_bus]] > VIOLATED_MW
        model.programme.set_bounds(pool.ravel(), 0.0, 0.0)
        if not pooled.any():
            break
        system.add_shedding(system.dearest(solved.multipliers, count, pooled))
        count *= 2
    on = model.fleet.rounded(solved.x)
    best = nothing(problem)
    return MilpState(
        iteration=0,
        phase="relaxation",
        cost=np.inf,
        lower_bound=solved.objective,
        violation_mw=0.0,
        trial_on=on,
        adjusted_on=on,
        imbalance_mw=best.imbalance_mw,
        reserve_short_mw=best.reserve_short_mw,
        overflow_mw=np.zeros(len(system.limits)),
        multipliers=_with_limits(solved.multipliers, system.limits),
        exact=False,
        undecided=np.abs(model.fleet.commitment(solved.x) - on) > 1e-6,
        shedding=~system.sheddable,
        best=best,
    )


def _search(problem: Problem, state: MilpState, clock: Clock) -> MilpState:
    whole = state.iteration > 0
    status = problem.status if whole else _near_relaxation(problem, state)
    model = _model(problem, status, elastic=np.inf if whole else problem.elastic)
    system = model.system
    system.add_shedding(state.shedding)
    system.add_limits(state.multipliers.limits)
    pool = system.pool_shedding()
    start = model.start_from(state.best.schedule) if state.best.feasible else None
    gap = problem.settings.gap
    # Any schedule this cheap is within the gap of the bound that is already proven.
    options = {"mip_rel_gap": gap, "objective_target": state.lower_bound + gap * abs(state.lower_bound)}
    if not whole:
        options |= {"mip_rel_gap": gap / 4, "mip_max_nodes": FIRST_SEARCH_NODES}
    found = model.programme.search(model.binaries(), start, options, clock)
    if found.values is None:
        clock.check()
        return replace(state, iteration=state.iteration + 1, phase="search")
    on, power_mw = model.fleet.rounded(found.values), model.fleet.output(found.values)
    result = insist(problem, on, state.multipliers, power_mw, Clock(), model.modes(found.values))
    missing = system.missing_limits(found.values, len(problem.case.network.names))
    pooled = found.values[pool[problem.grid.islands.of_bus]] > VIOLATED_MW
    limits = join(system.limits, missing)
    limits = join(limits, unseen(limits, result.prices.limits))
    best = result if result.beats(state.best) else state.best
    return replace(
        state,
        iteration=state.iteration + 1,
        phase="search",
        cost=best.feasible_cost,
        lower_bound=min(max(state.lower_bound, found.bound if whole else -np.inf), best.feasible_cost),
        violation_mw=result.violation_mw,
        adjusted_on=on,
        imbalance_mw=result.imbalance_mw,
        reserve_short_mw=result.reserve_short_mw,
        overflow_mw=carry(result.prices.limits, result.overflow_mw, limits),
        multipliers=_with_limits(state.multipliers, limits),
        exact=whole and not (found.cut_short or len(missing) or pooled.any()),
        shedding=state.shedding | pooled,
        best=best,
    )


def _near_relaxation(problem: Problem, state: MilpState) -> Status:
    """Free: the fractional cells and their neighbours in time. The others keep the relaxation's value."""
    near = state.undecided | shift(state.undecided, 1) | shift(state.undecided, -1)
    return np.where(near, problem.status, state.trial_on)


def _with_limits(multipliers: Multipliers, limits: Limits) -> Multipliers:
    return replace(multipliers, line=carry(multipliers.limits, multipliers.line, limits), limits=limits)
