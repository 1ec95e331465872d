"""A schedule valued at one set of multipliers: what each party earns, and what it would rather have done.

Lost opportunity is a party's best profit at the prices, less its profit on the schedule. The best profits
are the terms of the Lagrangian (8), so over all parties and periods it adds up to cost minus bound.
"""

import numpy as np

from dplr_core.arrays import Floats
from dplr_core.bound import admissible
from dplr_core.case import Case
from dplr_core.check import Verdict
from dplr_core.lp.highs import NoSolutionError
from dplr_core.lp.storage import least_values
from dplr_core.market.offers import fleet_from, production_usd, startup_usd, storage_from
from dplr_core.network.grid import Grid
from dplr_core.nstd.units import Units
from dplr_core.reserves import Reserves
from dplr_core.solution import Multipliers, Schedule


class Trade:
    """Every array is in USD over the whole horizon, with the period as its last axis."""

    def __init__(
        self, case: Case, grid: Grid, schedule: Schedule, verdict: Verdict, multipliers: Multipliers
    ) -> None:
        self.case, self.grid, self.schedule, self.verdict = case, grid, schedule, verdict
        self.multipliers = multipliers = admissible(case, multipliers)
        self.price = price = grid.bus_prices(multipliers)
        self.served_mw = case.demand.load_mw - schedule.shed_mw

        self.unit_energy = price[case.fleet.bus] * schedule.power_mw
        self.unit_reserve = (multipliers.reserve * schedule.reserve_mw).sum(axis=1)
        self.unit_cost = production_usd(case.fleet, schedule) + startup_usd(case.fleet, schedule.on)
        self.profile_energy = price[case.profiles.bus] * schedule.profile_mw
        self.profile_cost = case.profiles.usd_per_mw * schedule.profile_mw
        self.load_energy = price * self.served_mw
        self.stored_mw = schedule.discharge_mw - schedule.charge_mw
        self.storage_energy = price[case.storage.bus] * self.stored_mw
        self.storage_cost = schedule.storage_usd(case)
        self.link_spread = price[case.links.to_bus] - price[case.links.from_bus]
        self.link_rent = self.link_spread * schedule.link_mw
        # Nobody pays for the flow that a phase shifter drives round a loop.
        self.rent = self._by_line(grid.limit_flows(multipliers.limits, verdict.flow_mw - grid.circulation))
        surplus = grid.islands.total(schedule.injection(case, schedule.power_mw))
        self.imbalance = -(multipliers.energy * surplus).sum(axis=0)
        """The worth of the power that the schedule is short of, within the checker's tolerance."""

    def lost_by_units(self, first: int = 0) -> Floats:
        """[unit]: from period `first` on, for units that have followed the schedule until then."""
        fleet = self.case.fleet
        if first == self.case.periods:
            return np.zeros(len(fleet.names))
        units = Units(fleet_from(fleet, self.schedule, first) if first else fleet)
        prices = self.price[fleet.bus], Reserves(self.case).unit_prices(self.multipliers.reserve)
        best = -units.respond(prices[0][:, first:].copy(), prices[1][:, first:].copy()).value
        made = (self.unit_energy + self.unit_reserve - self.unit_cost)[:, first:].sum(axis=1)
        # The schedule is itself a choice, even where its rounding puts it just outside the programme's.
        return np.maximum(best - made, 0)

    def lost_by_storage(self, first: int = 0) -> Floats:
        """[storage]: likewise."""
        storage, made = self.case.storage, (self.storage_energy - self.storage_cost)[:, first:].sum(axis=1)
        if first == self.case.periods:
            return made
        later = storage_from(storage, self.verdict.level_mwh, first) if first else storage
        try:
            best = -least_values(later, self.price[storage.bus, first:])
        except NoSolutionError:  # a store that must run flat out keeps its levels only to within rounding
            best = made
        return np.maximum(best - made, 0)

    def lost_by_links(self) -> Floats:
        """[link, period]"""
        links = self.case.links
        return self.link_spread * np.where(self.link_spread > 0, links.max_mw, links.min_mw) - self.link_rent

    def lost_by_profiles(self) -> Floats:
        """[profile, period]"""
        profiles = self.case.profiles
        margin = self.price[profiles.bus] - profiles.usd_per_mw
        best = np.where(margin > 0, profiles.max_mw, profiles.min_mw)
        return margin * (best - self.schedule.profile_mw)

    def lost_by_loads(self) -> Floats:
        """[bus, period]: load is worth the price of shedding, so it wants power only below that."""
        load, worth = self.case.demand.load_mw, self.case.demand.shed_usd_per_mw
        surplus = np.where((load > 0) & np.isfinite(worth), worth - self.price, 0)
        return surplus * (np.where(surplus > 0, load, 0) - self.served_mw)

    def lost_by_lines(self) -> Floats:
        """[line, period]: priced rating that is not used, and overflow that earns less than it costs."""
        worth = self._by_line(self.grid.room(self.multipliers.limits))
        return worth - self.rent + _penalty(self.verdict.overflow_mw, self.case.network.overflow_usd_per_mw)

    def lost_by_reserve(self) -> Floats:
        """[period]: reserve that is bought beyond the requirement, or missing though its price is lower."""
        demand = self.case.demand
        beyond = self.schedule.reserve_mw.sum(axis=0) - demand.reserve_mw
        short = _penalty(self.verdict.reserve_short_mw, demand.shortfall_usd_per_mw)
        return (self.multipliers.reserve * beyond + short).sum(axis=0)

    def _by_line(self, mw: Floats) -> Floats:
        """[line, period]: an amount for each limit, at the limit's shadow price."""
        limits, usd = self.multipliers.limits, np.zeros(self.verdict.flow_mw.shape)
        np.add.at(usd, (limits.line, limits.period), self.multipliers.line * mw)
        return usd


def _penalty(mw: Floats, usd_per_mw: Floats) -> Floats:
    """A hard limit is kept to within the checker's tolerance, which costs nothing."""
    return mw * np.where(np.isfinite(usd_per_mw), usd_per_mw, 0)
