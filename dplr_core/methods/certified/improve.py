"""One round of the search for whole schedules: anneal on the separated periods, then dispatch exactly."""

import os
from dataclasses import dataclass

import numpy as np

from dplr_core.arrays import Bools, Floats, Ints, Status, labelled
from dplr_core.clock import Clock
from dplr_core.compiled import interleave
from dplr_core.methods.dispatch import Dispatch, dispatch
from dplr_core.methods.problem import Problem
from dplr_core.network.limits import carry, join, spread, unseen
from dplr_core.search.anneal import anneal
from dplr_core.search.cuts import Periods
from dplr_core.search.periods import rooms, separate
from dplr_core.search.plan import Effort, plan
from dplr_core.solution import Limits, Multipliers

P = lambda k, d: float(os.environ.get(k, d))

CHAINS = 2
"""Independent searches per round, side by side. Fixed, so that results do not depend on the machine."""

NEARBY_PERIODS = 2
"""A limit that has bound in one period is watched this many periods before and after."""

MENDING_ROUNDS = 3


@dataclass(frozen=True, eq=False)
class Ground:
    """What the search has learnt about where to look."""

    undecided: Bools = labelled("Cells that the relaxation left fractional", "unit", "period")
    shedding: Bools = labelled("Buses that have shed load in some dispatch", "bus")
    limits: Limits

    def learn(self, found: Dispatch) -> "Ground":
        binding = found.prices.limits[(found.prices.line > 0) | (found.overflow_mw > 0)]
        shedding = self.shedding | found.schedule.shed_mw.any(axis=1)
        return Ground(self.undecided, shedding, join(self.limits, unseen(self.limits, binding)))


class Search:
    """Rounds around one set of multipliers."""

    def __init__(self, problem: Problem, centre: Multipliers, enough_usd: float, clock: Clock) -> None:
        self.problem, self.centre, self.enough_usd, self.clock = problem, centre, enough_usd, clock

    def round(
        self, on: Status, power_mw: Floats, ground: Ground, effort: Effort, seed: int, best: Dispatch
    ) -> list[Dispatch]:
        """Every dispatch that the chains came to from this commitment, in a fixed order."""
        model = self._model(on, power_mw, ground, tight=False)
        found: list[list[Dispatch]] = [[] for _ in range(CHAINS)]

        def run(first: int, stride: int) -> None:
            for chain in range(first, CHAINS, stride):
                found[chain] = self._chain(model, on, power_mw, ground, effort, seed * CHAINS + chain, best)

        interleave(run, CHAINS, grain=1)
        return [result for chain in found for result in chain]

    def _chain(
        self,
        model: Periods,
        on: Status,
        power_mw: Floats,
        ground: Ground,
        effort: Effort,
        seed: int,
        best: Dispatch,
    ) -> list[Dispatch]:
        """Anneal and dispatch. Where the dispatch shows that the model missed a ramp or a limit, mend the result
        on a model that is held to the ramps of that dispatch and knows the limit."""
        found: list[Dispatch] = []
        guess = self.centre
        for mending in range(MENDING_ROUNDS + 1):
            better, saved, expected = self._anneal(model, on, ground, effort, seed)
            if (found or best.feasible) and np.array_equal(better, on):
                if found or not P("TI", 1) or abs(best.cost - expected) < effort.noticeable_usd:
                    break
                result = best
            else:
                result = dispatch(self.problem, better, guess, power_mw, self.clock)
                found.append(result)
            if P("VV", 0):
                print(
                    "     ",
                    seed,
                    mending,
                    f"exp {expected:.0f} true {result.cost:.0f} br {result.broken_mw:.1f} saved {saved:.0f}",
                )
            if result.feasible and (
                result.cost <= self.enough_usd
                or result.cost - expected < effort.noticeable_usd
                or (mending and saved < effort.noticeable_usd)
            ):
                break
            on, power_mw, ground, effort = (
                result.schedule.on,
                result.schedule.power_mw,
                ground.learn(result),
                effort.mending(),
            )
            model = self._model(on, power_mw, ground, tight=True)
        return found

    def _anneal(
        self, model: Periods, on: Status, ground: Ground, effort: Effort, seed: int
    ) -> tuple[Status, float, float]:
        """A better commitment, what the model says that it saves, and what the model says that it costs."""
        problem, better = self.problem, on.copy()
        menu, episodes = plan(model, on, ground.undecided, problem.typical_mw, effort, seed)
        with self.clock.alarm() as halt:
            before, after = anneal(model, menu, better, episodes, seed, halt)
        self.clock.check()
        # The model keeps the ramps from starts and to stops; limits that vary in time can defeat the others.
        changed: Ints = np.flatnonzero((better != on).any(axis=1))
        stuck = np.isinf(problem.units.respond(model.price, model.reserve_price, better, which=changed).value)
        better[stuck] = on[stuck]
        profiles = problem.case.profiles
        return better, before - after, after + (profiles.min_mw * profiles.usd_per_mw).sum()

    def _model(self, on: Status, power_mw: Floats, ground: Ground, tight: bool) -> Periods:
        problem, centre = self.problem, self.centre
        limits = spread(ground.limits, NEARBY_PERIODS, problem.case.periods)
        centre = Multipliers(centre.energy, centre.reserve, carry(centre.limits, centre.line, limits), limits)
        price = problem.grid.bus_prices(centre)[problem.case.fleet.bus]
        room = rooms(problem.units, on, power_mw, price, centre.reserve, tight)
        shedding = np.flatnonzero(ground.shedding)
        return separate(
            problem.case, problem.grid, problem.units, problem.status, centre, shedding, room, problem.elastic
        )
