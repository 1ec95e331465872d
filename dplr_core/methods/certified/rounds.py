"""Rounds of search: what each tries, and when more of them are no use."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from dplr_core.bound import admissible
from dplr_core.clock import Clock
from dplr_core.compiled import interleave
from dplr_core.methods.certified.core import fits_whole, search_core
from dplr_core.methods.certified.dive import dive
from dplr_core.methods.certified.hull import Hull
from dplr_core.methods.certified.improve import Found, Search
from dplr_core.methods.certified.state import CertifiedState, target_usd
from dplr_core.methods.diagnosis import infeasible, least_broken, proves_infeasible
from dplr_core.methods.dispatch import Dispatch
from dplr_core.methods.problem import Problem
from dplr_core.search.plan import Effort
from dplr_core.solution import Schedule

NOTICEABLE = 0.2
"""Share of the gap asked for, below which a saving is not worth another round."""

REPAIR_HEAT, REPAIR_MOVES = 0.003, 400
"""For a rounded mixture, before any gap is known: the share of a typical unit's revenue in a period."""

HEATS = (0.3, 0.75, 8.0, 0.12)
"""Of later rounds in turn, as multiples of the gap per period, which is what the schedule may be wasting. The
hottest can move a unit whose start costs more than that."""

WIDEST_GAP = 0.005
"""A wider gap is mostly the bound's doing, and does not raise the temperature further."""

FIRST_MOVES, MOST_MOVES, KICKS = 1000, 2000, 0.3
"""Per period: a round that is followed by another earns it more."""

QUICK_DIVE, FRESH_DIVE = (6, 1, 0.0), (16, 3, 0.3)
"""Rounds, passes per round and noise: of the first dive, and of those that start afresh later."""

MOST_IDLE_ROUNDS = (8, 5, 3)
"""Where no limit binds, where up to one a period does, and where more do: each takes longer a round."""

FAR, MISLED, IDLE_BEFORE_CORE = 3, 0.25, 2
"""If the gap is so many times the target and the separated periods miss this share of it, ramps are what
matters: one chain always dives afresh, and a core MILP follows so many idle rounds."""

RIVAL = 2.5
"""A schedule whose gap is within this multiple of the best's shows which cells are in dispute."""

ROUNDS_BEFORE_MILP = 4
"""Rounds without a feasible schedule after which a MILP settles whether there is one."""

Chain = Callable[[int], Found]
"""From a seed to what a search finds."""


def stalled(problem: Problem, state: CertifiedState) -> bool:
    """The wider the gap, the more there may be to find: each multiple of the target earns an idle round."""
    if not state.best.feasible:
        return False
    excess = (state.cost - state.lower_bound) / target_usd(problem, state.cost)
    limits = len(state.ground.limits)
    most = MOST_IDLE_ROUNDS[(limits > 0) + (limits > problem.case.periods)]
    return state.idle_rounds >= min(max(int(excess), 1), most)


def fall_back(problem: Problem, state: CertifiedState, rounded: Schedule, clock: Clock) -> CertifiedState:
    """Make a rounded mixture feasible, as quickly as can be."""
    search = replace(_search(problem, state, clock), enough_usd=np.inf)
    effort = _repair_effort(problem, REPAIR_MOVES / 4)
    return _record(problem, state, search.chain(rounded, state.ground, effort, state.iteration).dispatches)


def next_round(problem: Problem, state: CertifiedState, clock: Clock) -> CertifiedState:
    best = state.best
    if not state.rounds:
        start = dive(Hull(problem, state.relaxation), *QUICK_DIVE, 0, clock)
        effort = _repair_effort(problem, REPAIR_MOVES)
        chain = partial(_search(problem, state, clock).chain, start, state.ground, effort)
        following = _run(problem, replace(state, phase="round", trial_on=start.on), (chain, chain))
    elif not best.feasible and proves_infeasible(problem, state.certificate):
        raise infeasible(problem.case, best)
    elif not best.feasible and state.rounds >= ROUNDS_BEFORE_MILP:
        closest = least_broken(problem, clock)
        if not closest.feasible:
            raise infeasible(problem.case, closest)
        following = _record(problem, replace(state, phase="milp", trial_on=closest.schedule.on), [closest])
    else:
        following = _improve(problem, replace(state, phase="improve", trial_on=best.schedule.on), clock)
    idle = state.rounds and state.cost - following.cost <= NOTICEABLE * target_usd(problem, state.lower_bound)
    return replace(
        following,
        iteration=state.iteration + 1,
        rounds=state.rounds + 1,
        idle_rounds=state.idle_rounds + 1 if idle else 0,
    )


def _repair_effort(problem: Problem, moves: float) -> Effort:
    return Effort(REPAIR_HEAT * problem.typical_mw * problem.typical_price, moves, kicks=0.0)


def _improve(problem: Problem, state: CertifiedState, clock: Clock) -> CertifiedState:
    """One chain anneals the best schedule. While that gains and can be trusted, so does the other."""
    search, best, ground = _search(problem, state, clock), state.best, state.ground
    target, gap = target_usd(problem, state.lower_bound), state.cost - state.lower_bound
    waste = np.clip(gap, target / 2, max(target, WIDEST_GAP * abs(state.lower_bound))) / problem.case.periods
    effort = Effort(
        HEATS[(state.rounds - 1) % len(HEATS)] * waste, min(MOST_MOVES, FIRST_MOVES * state.rounds), KICKS
    )

    def anneal(seed: int) -> Found:
        return search.chain(best.schedule, ground, effort, seed)

    def graft_and_anneal(seed: int) -> Found:
        grafted = search.chain(search.graft(ground), ground, effort.mending(), seed).dispatches
        annealed = anneal(seed)
        return Found(grafted + annealed.dispatches, annealed.on)

    def start_afresh(seed: int) -> Found:
        start = dive(Hull(problem, state.relaxation), *FRESH_DIVE, seed, clock)
        return search.chain(start, ground, effort.mending(), seed)

    def solve_core(_: int) -> Found:
        doubt = ground.disputed + 2 * ground.undecided
        return Found(search_core(problem, best, doubt, ground.limits, target / 2, clock), best.schedule.on)

    # The model can be right about the best schedule yet wrong about its rivals, so tiny cases count too.
    far = best.feasible and gap > FAR * target
    misled = far and (fits_whole(problem) or search.misjudgement(ground) > MISLED * gap)
    rivalled = best.feasible and not np.array_equal(ground.rival, best.schedule.on)
    first: Chain = graft_and_anneal if rivalled else anneal
    if misled and state.idle_rounds == IDLE_BEFORE_CORE:
        first = solve_core
    afresh = bool(misled or state.idle_rounds or not best.feasible)
    return _run(problem, state, (first, start_afresh if afresh else anneal), rivalry=afresh)


def _search(problem: Problem, state: CertifiedState, clock: Clock) -> Search:
    bound = state.lower_bound
    enough, noticeable = bound + problem.settings.gap * abs(bound), NOTICEABLE * target_usd(problem, bound)
    return Search(problem, state.certificate, state.best, enough, noticeable, clock)


def _run(
    problem: Problem, state: CertifiedState, chains: tuple[Chain, Chain], rivalry: bool = False
) -> CertifiedState:
    """Run two chains side by side: always two, so that results do not depend on the machine.

    With `rivalry` the second starts elsewhere, so the next round can combine where it ends with the best.
    """
    found: dict[int, Found] = {}

    def run(first: int, stride: int) -> None:
        for k in range(first, 2, stride):
            found[k] = chains[k](2 * state.iteration + k)

    interleave(run, 2, grain=1)
    following = _record(problem, state, found[0].dispatches + found[1].dispatches)
    rival = best = following.best.schedule.on
    if rivalry and state.best.feasible:
        rival = state.best.schedule.on if np.array_equal(found[1].on, best) else found[1].on
    return replace(following, ground=replace(following.ground, rival=rival))


def _record(problem: Problem, state: CertifiedState, found: list[Dispatch]) -> CertifiedState:
    """The state with the best of these dispatches, if any is better, and the bound its prices prove."""
    best, ground = state.best, state.ground
    for result in found:
        best, ground = result if result.beats(best) else best, ground.learn(result)
    bound, certificate = state.lower_bound, state.certificate
    rivals = [
        x for x in (state.best, *found) if best.feasible and x.cost - bound <= RIVAL * (best.cost - bound)
    ]
    ground = replace(
        ground, disputed=ground.disputed + sum(x.schedule.on != best.schedule.on for x in rivals)
    )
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
