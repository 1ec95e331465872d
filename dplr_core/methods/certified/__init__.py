"""The default method: solve the convex-hull relaxation for a bound, then search for a schedule near it."""

import numpy as np

from dplr_core.clock import Clock, OutOfTimeError
from dplr_core.methods.certified import rounds
from dplr_core.methods.certified.ceiling import hull_cost
from dplr_core.methods.certified.hull import Hull
from dplr_core.methods.certified.improve import Ground
from dplr_core.methods.certified.state import CertifiedState, target_usd
from dplr_core.methods.diagnosis import proves_infeasible
from dplr_core.methods.dispatch import nothing
from dplr_core.methods.problem import Problem
from dplr_core.methods.state import Stop
from dplr_core.network.limits import carry
from dplr_core.solution import Outcome

PASSES_PER_ITERATION, MOST_PASSES = 12, 240
"""An iteration is stored, which takes about as long as a pass."""

HURRIED_PASSES = 30
"""A time limit with room for fewer is likely to end the run during the relaxation."""

RELAXATION_SHARE = 0.1
"""Of the gap that is asked for, what an unfinished relaxation may take up."""


def stop_reason(problem: Problem, state: CertifiedState) -> Stop | None:
    if state.within(problem.settings.gap):
        return Stop.GAP
    return Stop.STALLED if rounds.stalled(problem, state) else None


def advance(problem: Problem, state: CertifiedState | None, clock: Clock) -> CertifiedState:
    if state is not None and state.relaxed:
        return rounds.next_round(problem, state, clock)
    return _relax(problem, state, clock)


def conclude(problem: Problem, state: CertifiedState, stop: Stop) -> Outcome:
    if stop == Stop.ITERATION_LIMIT and not state.rounds:
        state = rounds.next_round(problem, state, Clock())
    best = state.best
    if not best.feasible:
        raise OutOfTimeError
    # The schedule is itself a point of the hull; a cheaper one is sought if there is room and time for it.
    ceiling, room = best.cost, 2 * RELAXATION_SHARE * target_usd(problem, best.cost)
    if best.cost - state.lower_bound > room and stop != Stop.TIME_LIMIT and not _hurried(problem):
        ceiling = hull_cost(problem, state.relaxation.columns, state.certificate, best)
    return Outcome(best.schedule, best.prices, state.certificate, state.lower_bound, stop, ceiling)


def _relax(problem: Problem, state: CertifiedState | None, clock: Clock) -> CertifiedState:
    """Some passes of the relaxation. Under a time limit they are followed by a schedule to fall back on."""
    hull, relaxed = Hull(problem, state.relaxation if state else None), False
    if state is not None:
        hull.bound, hull.certificate = state.lower_bound, state.certificate
    for _ in range(int(np.clip(problem.affordable_passes / 4, 2, PASSES_PER_ITERATION))):
        clock.check()
        hull.make_pass()
        relaxed = (
            hull.error <= RELAXATION_SHARE * target_usd(problem, hull.bound) or hull.passes >= MOST_PASSES
        )
        if relaxed:
            break
    if problem.case.storage.names:  # the passes leave out its modes
        hull.bound = problem.bound(hull.certificate)
    on, injection, short, exceeded, excess = hull.standing()
    imbalance, short = (
        -problem.grid.islands.total(injection),
        np.maximum(short[: problem.reserves.products], 0),
    )
    rounded, shed_mw = hull.rounded(), hull.setpoints.shed_mw
    best = state.best if state else nothing(problem)
    priced = hull.certificate.limits[hull.certificate.line > 0]
    following = CertifiedState(
        iteration=state.iteration + 1 if state else 0,
        phase="relax",
        cost=best.feasible_cost,
        lower_bound=hull.bound,
        violation_mw=float(np.abs(imbalance).sum() + short.sum() + excess.sum() + shed_mw.sum()),
        trial_on=hull.trial_on,
        adjusted_on=rounded.on,
        imbalance_mw=imbalance,
        reserve_short_mw=short,
        overflow_mw=carry(exceeded, excess, hull.average.limits),
        multipliers=hull.average,
        relaxed=relaxed or proves_infeasible(problem, hull.certificate),
        rounds=0,
        idle_rounds=0,
        certificate=hull.certificate,
        relaxation=hull.store(),
        ground=Ground(
            (on > 0.01) & (on < 0.99), np.zeros(on.shape), rounded.on, shed_mw.sum(axis=1) > 0, priced
        ),
        best=best,
    )
    if _hurried(problem) or (problem.settings.time_limit is not None and not best.feasible):
        return rounds.fall_back(problem, following, rounded, clock)
    return following


def _hurried(problem: Problem) -> bool:
    return problem.affordable_passes < HURRIED_PASSES
