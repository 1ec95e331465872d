"""Search for whole schedules: anneal on the separated periods, then dispatch exactly."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from dplr_core.arrays import Bools, Floats, Status, labelled
from dplr_core.case import FREE
from dplr_core.clock import Clock
from dplr_core.methods.dispatch import Dispatch, dispatch
from dplr_core.methods.problem import Problem
from dplr_core.network.limits import carry, join, spread, unseen
from dplr_core.search.anneal import anneal
from dplr_core.search.periods import PeriodRows, separate
from dplr_core.search.plan import Effort, plan
from dplr_core.search.rooms import rooms
from dplr_core.solution import Limits, Multipliers, Schedule

NEARBY_PERIODS = 2
"""A limit that has bound in one period is watched this many periods before and after."""

MENDINGS = 3

WORTH_A_DISPATCH = 0.05
"""Share of a noticeable saving."""


@dataclass(frozen=True, eq=False)
class Ground:
    """What the search has learnt about where to look."""

    undecided: Bools = labelled("Cells that the relaxation left fractional", "unit", "period")
    disputed: Floats = labelled(
        "How many good schedules differed from the best in each cell", "unit", "period"
    )
    shedding: Bools = labelled("Buses that have shed load in some dispatch", "bus")
    limits: Limits = labelled("Limits that have bound in some dispatch")

    def learn(self, found: Dispatch) -> "Ground":
        binding = found.prices.limits[(found.prices.line > 0) | (found.overflow_mw > 0)]
        shedding = self.shedding | found.schedule.shed_mw.any(axis=1)
        return replace(self, shedding=shedding, limits=join(self.limits, unseen(self.limits, binding)))


class Annealed(NamedTuple):
    """A commitment, what the separated periods say that it costs, and what they say that it saves."""

    on: Status
    cost: float
    saving: float


@dataclass(frozen=True)
class Search:
    problem: Problem
    centre: Multipliers
    best: Dispatch
    enough_usd: float
    """A schedule this cheap ends the run."""
    noticeable_usd: float
    """Differences of cost below this are not worth more work."""
    clock: Clock

    def chain(self, start: Schedule, ground: Ground, effort: Effort, seed: int) -> list[Dispatch]:
        """The dispatches that one search from this schedule comes to.

        Where a dispatch shows that the model missed a ramp or a limit, the result is mended on a model that
        is held to the ramps of that dispatch and knows the limit.
        """
        if not (self.problem.status == FREE).any():
            return [dispatch(self.problem, start.on, self.centre, start.power_mw, self.clock)]
        found: list[Dispatch] = []
        known = self.best if self.best.feasible and np.array_equal(start.on, self.best.schedule.on) else None
        for mending in range(MENDINGS + 1):
            annealed = self._anneal(start, ground, effort, seed, tight=mending > 0)
            if known is None or annealed.saving > WORTH_A_DISPATCH * self.noticeable_usd:
                if annealed.cost > self.best.feasible_cost + self.noticeable_usd:
                    break
                guess = known.prices if known is not None and known.feasible else self.centre
                known = dispatch(self.problem, annealed.on, guess, start.power_mw, self.clock)
                found.append(known)
            elif mending:
                break
            foreseen = known.cost - annealed.cost < self.noticeable_usd
            exhausted = mending and annealed.saving < self.noticeable_usd
            if known.feasible and (foreseen or exhausted or known.cost <= self.enough_usd):
                break
            start, ground, effort = known.schedule, ground.learn(known), effort.mending()
        return found

    def misjudgement(self, ground: Ground) -> float:
        """How much of the best schedule's cost the separated periods do not see."""
        glance = Effort(temperature=1.0, moves=0, kicks=0.0)
        annealed = self._anneal(self.best.schedule, ground, glance, 0, tight=False)
        return self.best.cost - annealed.cost - annealed.saving

    def _anneal(self, start: Schedule, ground: Ground, effort: Effort, seed: int, tight: bool) -> Annealed:
        problem, case, centre, on = self.problem, self.problem.case, self.centre, start.on
        limits = spread(ground.limits, NEARBY_PERIODS, case.periods)
        centre = Multipliers(centre.energy, centre.reserve, carry(centre.limits, centre.line, limits), limits)
        prices = problem.unit_prices(centre)
        room = rooms(problem.units, on, start.power_mw, *prices, tight)
        rows = PeriodRows(case, problem.grid, problem.reserves, centre.limits, problem.elastic)
        model = separate(
            rows, problem.units, problem.status, room, centre, np.flatnonzero(ground.shedding), start
        )
        menu, episodes = plan(model, on, ground.undecided, problem.typical_mw, effort, seed)
        better = on.copy()
        with self.clock.alarm() as halt:
            before, after = anneal(model, menu, better, episodes, seed, halt)
        self.clock.check()
        # The model keeps the ramps from starts and to stops; limits that vary in time can defeat the others.
        changed = np.flatnonzero((better != on).any(axis=1))
        stuck = np.isinf(problem.units.respond(*prices, better, which=changed).value)
        better[stuck] = on[stuck]
        held = (case.profiles.min_mw * case.profiles.usd_per_mw).sum() + start.storage_usd(case).sum()
        return Annealed(better, after + held, before - after)
