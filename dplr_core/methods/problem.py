"""A case with everything that the methods derive from it once."""

from functools import cached_property

import numpy as np

from dplr_core.arrays import Floats, Status
from dplr_core.bound import evaluate
from dplr_core.case import FREE, Case
from dplr_core.clock import Clock
from dplr_core.lp.highs import NoSolutionError
from dplr_core.lp.storage import workable_modes
from dplr_core.network.factors import Factors
from dplr_core.network.grid import Grid
from dplr_core.network.screen import Screen
from dplr_core.nstd.units import Units
from dplr_core.reserves import Reserves
from dplr_core.settings import Settings
from dplr_core.solution import InfeasibleError, Limits, Multipliers

ELASTIC_OVER_COST = 1000
ELASTIC_OVER_PENALTY = 20
"""Breaking a hard constraint is priced this far above the dearest MW and the highest penalty. That exceeds
nearly every dual met in practice and still leaves the simplex method its precision."""


class Problem:
    def __init__(self, case: Case, factors: Factors, settings: Settings, clock: Clock) -> None:
        self.case, self.settings = case, settings
        self.grid = Grid(case, factors)
        self.screen = Screen(self.grid)
        self.units, self.reserves = Units(case.fleet), Reserves(case)
        self.clock = clock.earlier(self._closing_seconds())

    @cached_property
    def status(self) -> Status:
        """[unit, period]: the case's fixed cells, and those that the initial state's minimum times fix."""
        fleet = self.case.fleet
        anything = self.units.respond(*np.zeros((2, *fleet.forced.shape)))
        stuck = np.flatnonzero(np.isinf(anything.value))
        if len(stuck):
            cause = "cannot keep its fixed status, minimum times and ramps from its initial state"
            raise InfeasibleError(
                "Some units have no schedule at all.", tuple(f"unit {fleet.names[i]} {cause}" for i in stuck)
            )
        was_on = fleet.initial_age > 0
        left = np.where(was_on, fleet.min_up, fleet.min_down) - np.abs(fleet.initial_age)
        bound = (np.arange(self.case.periods) < left[:, None]) & (fleet.forced == FREE)
        return np.where(bound, was_on[:, None], fleet.forced).astype(np.int8)

    @cached_property
    def storage_modes(self) -> Floats:
        """Modes in which every store keeps its own limits. Raises InfeasibleError if one cannot."""
        storage = self.case.storage
        try:
            return workable_modes(storage)
        except NoSolutionError:
            stuck = []
        for index, name in enumerate(storage.names):
            try:
                workable_modes(storage[np.array([index])])
            except NoSolutionError:
                stuck.append(f"storage {name} cannot keep within its levels at the rates that it allows")
        raise InfeasibleError("Some storage has no schedule at all.", tuple(stuck))

    @cached_property
    def elastic(self) -> float:
        """The price at which a method's programmes may break a hard constraint."""
        case, fleet = self.case, self.case.fleet
        width = np.diff(fleet.curve_mw)
        slopes = np.diff(fleet.curve_usd)[width > 1e-6] / width[width > 1e-6]
        average = np.abs(fleet.curve_usd[..., -1]) / np.maximum(fleet.max_mw, 1.0)
        others = case.profiles.usd_per_mw, case.storage.charge_usd_per_mw, case.storage.discharge_usd_per_mw
        dearest = max(np.abs(x).max(initial=1.0) for x in (slopes, average, *others))
        penalties = (
            case.demand.shed_usd_per_mw,
            case.demand.shortfall_usd_per_mw,
            case.network.overflow_usd_per_mw,
        )
        highest = max(x[np.isfinite(x)].max(initial=0.0) for x in penalties)
        return float(max(ELASTIC_OVER_COST * dearest, ELASTIC_OVER_PENALTY * highest))

    @cached_property
    def merit_price(self) -> Floats:
        """[period]: full-load cost of the last unit that load and reserve need, with a start a day."""
        fleet, profiles, demand = self.case.fleet, self.case.profiles, self.case.demand
        full = fleet.curve_usd[..., -1] + fleet.startup_usd[:, :1] / 24
        price = np.vstack(
            [full / np.maximum(fleet.max_mw, 1e-3), profiles.usd_per_mw, np.zeros(self.case.periods)]
        )
        offered = np.vstack(
            [
                fleet.max_mw * (self.status != 0),
                profiles.max_mw - profiles.min_mw,
                np.full(self.case.periods, 1e-9),
            ]
        )
        order = np.argsort(price, axis=0, kind="stable")
        supplied = np.cumsum(np.take_along_axis(offered, order, axis=0), axis=0)
        needed = np.minimum(
            demand.load_mw.sum(axis=0) + demand.reserve_mw.sum(axis=0) - profiles.min_mw.sum(axis=0),
            supplied[-1],
        )
        last = order[(supplied < needed).sum(axis=0), np.arange(self.case.periods)]
        return price[last, np.arange(self.case.periods)]

    @cached_property
    def typical_price(self) -> float:
        """The scale of prices, even when free output covers the load."""
        fleet = self.case.fleet
        average = np.abs(fleet.curve_usd[..., -1]).sum() / max(fleet.max_mw.sum(), 1e-9)
        return float(max(np.abs(self.merit_price).mean(), 0.1 * average, 1e-3))

    @cached_property
    def typical_mw(self) -> float:
        """The size of the unit that a typical MW of capacity belongs to."""
        capacity = self.case.fleet.max_mw
        return float(max((capacity**2).sum() / max(capacity.sum(), 1e-9), 1e-3))

    @property
    def affordable_passes(self) -> float:
        """About how many passes over the fleet fit in the time limit, judged by the case's size alone."""
        return (self.settings.time_limit or np.inf) / self._closing_seconds()

    def bound(self, multipliers: Multipliers) -> float:
        return evaluate(self.case, self.grid, self.units, self.reserves, multipliers)[0]

    def unit_prices(self, multipliers: Multipliers) -> tuple[Floats, Floats]:
        """[unit, period]: what each unit gets for power, and for reserve."""
        power = self.grid.bus_prices(multipliers)[self.case.fleet.bus]
        return power, self.reserves.unit_prices(multipliers.reserve)

    def flat_prices(self, price: Floats) -> Multipliers:
        """One price of power [period] everywhere, and no other."""
        energy, reserve = np.tile(price, (len(self.grid.islands), 1)), 0 * self.case.demand.reserve_mw
        return Multipliers(energy, reserve, np.zeros(0), Limits.none())

    def _closing_seconds(self) -> float:
        """Time kept back from the limit for checking the schedule, which grows with the case."""
        case = self.case
        pairs = len(self.screen.watched) * len(case.network.outages)
        return 0.05 + 1e-6 * (case.fleet.forced.size + case.demand.load_mw.size) + 5e-8 * pairs
