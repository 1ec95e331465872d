"""The default method: solve the convex-hull relaxation for a bound, then search for a schedule close to it."""

import os
from dataclasses import dataclass, replace

import numpy as np

from dplr_core.arrays import Floats, Status, labelled
from dplr_core.bound import admissible
from dplr_core.clock import Clock, OutOfTimeError
from dplr_core.methods.certified.hull import Hull, Relaxation
from dplr_core.methods.certified.improve import Ground, Search
from dplr_core.methods.certified.pool import Columns
from dplr_core.methods.diagnosis import infeasible, least_broken, proves_infeasible
from dplr_core.methods.dispatch import Dispatch, nothing
from dplr_core.methods.problem import Problem
from dplr_core.methods.state import State, Stop
from dplr_core.methods.certified.dive import dive
from dplr_core.network.limits import carry
from dplr_core.search.plan import Effort
from dplr_core.solution import Multipliers, Outcome

P = lambda k, d: float(os.environ.get(k, d))

PASSES_PER_ITERATION, MOST_PASSES = 8, 120

RELAXATION_SHARE = 0.1
"""Of the gap that is asked for, what an unfinished relaxation may take up."""

FINEST_GAP, COARSEST_GAP = 1e-5, 1e-2
"""The range of gaps to which the effort is matched."""

ROUNDS_BEFORE_MILP = 3
"""Rounds without a feasible schedule after which a MILP settles whether there is one."""


@dataclass(frozen=True, eq=False)
class CertifiedState(State):
    relaxed: bool = labelled("Whether the relaxation is finished")
    rounds: int = labelled("Rounds of search since then")
    idle_rounds: int = labelled("The last so many of those gained nothing worth having")
    certificate: Multipliers
    relaxation: Relaxation
    ground: Ground
    best: Dispatch


def stop_reason(problem: Problem, state: CertifiedState) -> Stop | None:
    if state.within(problem.settings.gap):
        return Stop.GAP
    if not state.best.feasible:
        return None
    # The wider the gap, the more there may be to find: each doubling beyond the target earns a further round.
    excess = (state.cost - state.lower_bound) / _target_usd(problem, state.cost)
    patience = P("PA", 1) + int(np.clip(np.log2(max(excess, 1)), 0, 3) * P("PB", 1))
    return Stop.STALLED if state.idle_rounds >= patience else None


def advance(problem: Problem, state: CertifiedState | None, clock: Clock) -> CertifiedState:
    if state is None or not state.relaxed:
        return _relax(problem, state, clock)
    if state.rounds:
        return _improve(problem, state, clock)
    hull = Hull(problem, state.relaxation)
    start = dive(hull, int(P("DR", 6)), int(P("DP", 1)), 0.0, 0, clock)
    following = _search(problem, state, *start, _first_effort(problem, P("M0", 200)), clock)
    return replace(following, iteration=state.iteration + 1, phase="round", rounds=1)


def conclude(problem: Problem, state: CertifiedState, stop: Stop) -> Outcome:
    if not state.best.feasible:
        raise OutOfTimeError
    return Outcome(state.best.schedule, state.best.prices, state.certificate, state.lower_bound, stop)


def _target_usd(problem: Problem, cost: float) -> float:
    return max(float(np.clip(problem.settings.gap, FINEST_GAP, COARSEST_GAP)) * abs(cost), 0.01)


def _relax(problem: Problem, state: CertifiedState | None, clock: Clock) -> CertifiedState:
    hull, relaxed = Hull(problem, state and state.relaxation), False
    if state is not None:
        hull.bound, hull.certificate = state.lower_bound, state.certificate
    for _ in range(PASSES_PER_ITERATION):
        clock.check()
        hull.make_pass()
        if P("VV", 0):
            print(f"      pass {hull.passes} bound {hull.bound:.1f} err {hull.error / abs(hull.bound):.2e}")
        if (
            relaxed := hull.error <= RELAXATION_SHARE * _target_usd(problem, hull.bound)
            or hull.passes >= MOST_PASSES
        ):
            break
    on, injection, short, exceeded, excess = hull.standing()
    imbalance, short = -injection.sum(axis=0), np.maximum(short, 0)
    overflow = carry(exceeded, excess, hull.average.limits)
    rounded, rounded_mw = hull.pool.heaviest()
    best = state.best if state else nothing(problem)
    priced = hull.certificate.limits[hull.certificate.line > 0]
    following = CertifiedState(
        iteration=state.iteration + 1 if state else 0,
        phase="relax",
        cost=best.feasible_cost,
        lower_bound=hull.bound,
        violation_mw=float(np.abs(imbalance).sum() + short.sum() + excess.sum() + hull.shed_mw.sum()),
        trial_on=hull.trial_on,
        adjusted_on=rounded,
        imbalance_mw=imbalance,
        reserve_short_mw=short,
        overflow_mw=overflow,
        multipliers=hull.average,
        relaxed=relaxed or proves_infeasible(problem, hull.certificate),
        rounds=0,
        idle_rounds=0,
        certificate=hull.certificate,
        relaxation=hull.store(),
        ground=Ground((on > 0.01) & (on < 0.99), hull.shed_mw.any(axis=1), priced),
        best=best,
    )
    if problem.settings.time_limit is not None and (state is None or problem.hurried):
        following = _search(problem, following, rounded, rounded_mw, _first_effort(problem, 200), clock)
    return following


def _first_effort(problem: Problem, moves: float) -> Effort:
    """Before any gap is known, the temperature follows the value of a typical unit's period."""
    return Effort(P("T0", 0.003) * problem.typical_mw * problem.typical_price, moves, 0.0, np.inf)


def _improve(problem: Problem, state: CertifiedState, clock: Clock) -> CertifiedState:
    best, case = state.best, problem.case
    if not best.feasible and proves_infeasible(problem, state.certificate):
        raise infeasible(case, best)
    if not best.feasible and state.rounds >= ROUNDS_BEFORE_MILP:
        closest = least_broken(problem, clock)
        if not closest.feasible:
            raise infeasible(case, closest)
        following = _record(problem, state, [closest])
    else:
        target = _target_usd(problem, state.lower_bound)
        gap = np.clip(
            best.feasible_cost - state.lower_bound, target / 2, max(target, 0.005 * abs(state.lower_bound))
        )
        heat = P("TG", 0.3) * (1, P("TH", 2.5), P("TL", 0.4))[(state.rounds - 1) % 3]
        effort = Effort(
            heat * gap / case.periods,
            min(P("M1", 3000), P("M2", 750) * 2 ** (state.rounds - 1)),
            P("KS", 0.5),
            0.1 * target,
        )
        following = _search(problem, state, best.schedule.on, best.schedule.power_mw, effort, clock)
    gained = not state.cost - following.cost <= 0.1 * _target_usd(problem, state.lower_bound)
    idle = 0 if gained else state.idle_rounds + 1
    return replace(
        following, iteration=state.iteration + 1, phase="improve", rounds=state.rounds + 1, idle_rounds=idle
    )


def _search(
    problem: Problem, state: CertifiedState, on: Status, power_mw: Floats, effort: Effort, clock: Clock
) -> CertifiedState:
    effort = replace(effort, noticeable_usd=P("NO", 0.2) * _target_usd(problem, state.lower_bound))
    enough = state.lower_bound + problem.settings.gap * abs(state.lower_bound)
    found = Search(problem, state.certificate, enough, clock).round(
        on, power_mw, state.ground, effort, state.iteration + int(P("SEED", 0)) * 1000, state.best
    )
    return _record(problem, replace(state, trial_on=on), found)


def _record(problem: Problem, state: CertifiedState, found: list[Dispatch]) -> CertifiedState:
    """The state with the best of these dispatches, if any is better, and with the bound that its prices prove."""
    best, ground = state.best, state.ground
    for result in found:
        best, ground = result if result.beats(best) else best, ground.learn(result)
    bound, certificate = state.lower_bound, state.certificate
    if best is not state.best and (proven := problem.bound(best.prices)) > bound:
        bound, certificate = proven, admissible(problem.case, best.prices)
    return replace(
        state,
        cost=best.feasible_cost,
        lower_bound=bound,
        violation_mw=best.violation_mw,
        adjusted_on=best.schedule.on,
        imbalance_mw=best.imbalance_mw,
        reserve_short_mw=best.reserve_short_mw,
        overflow_mw=best.overflow_mw,
        multipliers=best.prices,
        certificate=certificate,
        ground=ground,
        best=best,
    )
