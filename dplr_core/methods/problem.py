"""A case with everything that the methods derive from it once."""

from functools import cached_property

import numpy as np

from dplr_core.arrays import Floats, Status
from dplr_core.bound import evaluate
from dplr_core.case import FREE, Case
from dplr_core.clock import Clock, OutOfTimeError
from dplr_core.network.factors import Factors
from dplr_core.network.grid import Grid
from dplr_core.network.screen import Screen
from dplr_core.nstd.units import Units
from dplr_core.settings import Settings
from dplr_core.solution import InfeasibleError, Multipliers

__all__ = ["Clock", "OutOfTimeError", "Problem"]

ELASTIC_OVER_COST = 1000
ELASTIC_OVER_PENALTY = 20
"""Breaking a hard constraint is priced this far above the dearest MW and the highest penalty. That exceeds
any dual met in practice and still leaves the simplex method its precision."""


class Problem:
    def __init__(self, case: Case, factors: Factors, settings: Settings, clock: Clock) -> None:
        self.case, self.settings = case, settings
        self.grid = Grid(case, factors)
        self.screen = Screen(self.grid)
        self.units = Units(case.fleet)
        self.clock = clock.earlier(self._closing_seconds())

    @cached_property
    def status(self) -> Status:
        """[unit, period]: the case's fixed cells, and those that the initial state's minimum times fix."""
        fleet = self.case.fleet
        anything = self.units.respond(np.zeros(fleet.forced.shape), np.zeros(self.case.periods))
        stuck = np.flatnonzero(np.isinf(anything.value))
        if len(stuck):
            cause = "cannot follow its fixed status from its initial state within its minimum times and ramp limits"
            raise InfeasibleError(
                "Some units have no schedule at all.", tuple(f"unit {fleet.names[i]} {cause}" for i in stuck)
            )
        was_on = fleet.initial_age > 0
        left = np.where(was_on, fleet.min_up, fleet.min_down) - np.abs(fleet.initial_age)
        bound = (np.arange(self.case.periods) < left[:, None]) & (fleet.forced == FREE)
        return np.where(bound, was_on[:, None], fleet.forced).astype(np.int8)

    @cached_property
    def elastic(self) -> float:
        """The price at which a method's programmes may break a hard constraint."""
        case, fleet = self.case, self.case.fleet
        width = np.diff(fleet.curve_mw)
        slopes = np.diff(fleet.curve_usd)[width > 1e-6] / width[width > 1e-6]
        average = np.abs(fleet.curve_usd[..., -1]) / np.maximum(fleet.max_mw, 1.0)
        dearest = max(np.abs(x).max(initial=1.0) for x in (slopes, average, case.profiles.usd_per_mw))
        penalties = (
            case.demand.shed_usd_per_mw,
            case.demand.shortfall_usd_per_mw,
            case.network.overflow_usd_per_mw,
        )
        highest = max(x[np.isfinite(x)].max(initial=0.0) for x in penalties)
        return float(max(ELASTIC_OVER_COST * dearest, ELASTIC_OVER_PENALTY * highest))

    def bound(self, multipliers: Multipliers) -> float:
        return evaluate(self.case, self.grid, self.units, multipliers)[0]

    def injection(self, power_mw: Floats, profile_mw: Floats, shed_mw: Floats) -> Floats:
        """[bus, period]: net injection."""
        injection = shed_mw - self.case.demand.load_mw
        np.add.at(injection, self.case.fleet.bus, power_mw)
        np.add.at(injection, self.case.profiles.bus, profile_mw)
        return injection

    def _closing_seconds(self) -> float:
        """Time kept back from the limit for checking the schedule, which grows with the case."""
        case = self.case
        pairs = len(self.screen.watched) * len(case.network.outages)
        return 0.05 + 1e-6 * (case.fleet.forced.size + case.demand.load_mw.size) + 5e-8 * pairs
