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
from dplr_core.search.anneal import anneal, period_costs
from dplr_core.search.cuts import Periods
from dplr_core.search.graft import graft
from dplr_core.search.periods import PeriodRows, separate
from dplr_core.search.plan import Effort, plan
from dplr_core.search.reservoirs import around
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
    rival: Status = labelled("A commitment found from another start, or else the best", "unit", "period")
    shedding: Bools = labelled("Buses that have shed load in some dispatch", "bus")
    limits: Limits = labelled("Limits that have bound in some dispatch")

    def learn(self, found: Dispatch) -> "Ground":
        binding = found.prices.limits[(found.prices.line > 0) | (found.overflow_mw > 0)]
        shedding = self.shedding | found.schedule.shed_mw.any(axis=1)
        return replace(self, shedding=shedding, limits=join(self.limits, unseen(self.limits, binding)))


class Found(NamedTuple):
    """The dispatches that a search came to, and its last commitment, which it may not have dispatched."""

    dispatches: list[Dispatch]
    on: Status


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

    def chain(self, start: Schedule, ground: Ground, effort: Effort, seed: int) -> Found:
        """One search from this schedule.

        Where a dispatch shows that the model missed a ramp or a limit, the result is mended on a model that
        is held to the ramps of that dispatch and knows the limit.
        """
        if not (self.problem.status == FREE).any():
            return Found(
                [dispatch(self.problem, start.on, self.centre, start.power_mw, self.clock)], start.on
            )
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
        return Found(found, annealed.on)

    def graft(self, ground: Ground) -> Schedule:
        """The best schedule, with the most promising hours of its rival."""
        problem, best = self.problem, self.best.schedule
        model, _ = self._separate(best, ground, tight=False)
        saving = period_costs(model, best.on) - period_costs(model, ground.rival)
        on = graft(problem.case.fleet, best.on, ground.rival, saving, problem.typical_price)
        return replace(best, on=self._allowed(on, best.on, model))

    def misjudgement(self, ground: Ground) -> float:
        """How much of the best schedule's cost the separated periods do not see."""
        glance = Effort(temperature=1.0, moves=0, kicks=0.0)
        annealed = self._anneal(self.best.schedule, ground, glance, 0, tight=False)
        return self.best.cost - annealed.cost - annealed.saving

    def _anneal(self, start: Schedule, ground: Ground, effort: Effort, seed: int, tight: bool) -> Annealed:
        on, (model, held) = start.on.copy(), self._separate(start, ground, tight)
        menu, episodes = plan(model, on, ground.undecided, self.problem.typical_mw, effort, seed)
        with self.clock.alarm() as halt:
            before, after = anneal(model, menu, on, episodes, seed, halt)
        self.clock.check()
        # The model keeps the ramps from starts and to stops; limits that vary in time can defeat the others.
        return Annealed(self._allowed(on, start.on, model), after + held, before - after)

    def _separate(self, start: Schedule, ground: Ground, tight: bool) -> tuple[Periods, float]:
        """The search's model, and the cost that it leaves out."""
        problem, case, centre = self.problem, self.problem.case, self.centre
        limits = spread(ground.limits, NEARBY_PERIODS, case.periods)
        centre = Multipliers(centre.energy, centre.reserve, carry(centre.limits, centre.line, limits), limits)
        room = rooms(problem.units, start.on, start.power_mw, *problem.unit_prices(centre), tight)
        rows = PeriodRows(case, problem.grid, problem.reserves, limits, problem.elastic)
        stores = around(case.storage, start, problem.grid.bus_prices(centre)[case.storage.bus], held=tight)
        model = separate(
            rows, problem.units, problem.status, room, centre, np.flatnonzero(ground.shedding), stores
        )
        return model, (case.profiles.min_mw * case.profiles.usd_per_mw).sum() + stores.least_usd

    def _allowed(self, on: Status, before: Status, model: Periods) -> Status:
        """`on`, but with its commitment from `before` for each unit that could not follow it."""
        changed = np.flatnonzero((on != before).any(axis=1))
        value = self.problem.units.respond(model.price, model.reserve_price, on, which=changed).value
        return np.where(np.isinf(value)[:, None], before, on)
