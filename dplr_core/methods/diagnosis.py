"""Tell whether a case has any schedule, and say in words which periods and lines fall short."""

from dataclasses import replace

import numpy as np

from dplr_core.arrays import Floats
from dplr_core.bound import lagrangian_bound
from dplr_core.case import Case, Storage
from dplr_core.clock import Clock, OutOfTimeError
from dplr_core.lp.fleet import Region
from dplr_core.lp.model import Model
from dplr_core.lp.system import VIOLATED_MW
from dplr_core.methods.dispatch import FEASIBLE_MW, Dispatch, insist, nothing
from dplr_core.methods.problem import Problem
from dplr_core.network.islands import Islands
from dplr_core.network.limits import join
from dplr_core.nstd.units import Units
from dplr_core.solution import INTACT, InfeasibleError, Limits, Multipliers


def causes(case: Case, dispatch: Dispatch) -> tuple[str, ...]:
    """One line for each hard constraint that the dispatch breaks, in order of period."""
    found, slack, products = [], Islands(case).slack, case.demand.products
    for island, t in np.argwhere(np.abs(dispatch.imbalance_mw) > VIOLATED_MW):
        mw = dispatch.imbalance_mw[island, t]
        what = "of load cannot be served" if mw > 0 else "more than the load cannot be turned down"
        where = f" in the island of bus {case.buses[slack[island]]}" if len(slack) > 1 else ""
        found.append((t, f"{abs(mw):,.3f} MW {what}{where}"))
    short = dispatch.reserve_short_mw
    for product, t in np.argwhere((short > VIOLATED_MW) & np.isinf(case.demand.shortfall_usd_per_mw)):
        which = f" {products[product]}" if len(products) > 1 else ""
        found.append((t, f"spinning reserve{which} is {short[product, t]:,.3f} MW short"))
    limits, names = dispatch.prices.limits, case.network.names
    hard = np.isinf(case.network.overflow_usd_per_mw[limits.line, limits.period])
    for k in np.flatnonzero((dispatch.overflow_mw > VIOLATED_MW) & hard):
        after = "" if limits.outage[k] == INTACT else f" after the loss of {names[limits.outage[k]]}"
        found.append(
            (
                limits.period[k],
                f"line {names[limits.line[k]]} is {dispatch.overflow_mw[k]:,.3f} MW over its limit{after}",
            )
        )
    return tuple(f"period {t}: {text}" for t, text in sorted(found))


def without_costs(storage: Storage) -> Storage:
    free = np.zeros(storage.kept.shape)
    return replace(storage, charge_usd_per_mw=free, discharge_usd_per_mw=free)


def _costless(case: Case) -> Case:
    """The case with only its hard constraints: everything that has a price is free."""
    fleet = case.fleet

    def waived(price: Floats) -> Floats:
        return np.where(np.isinf(price), np.inf, 0.0)

    ends = np.ascontiguousarray(fleet.curve_mw[..., [0, -1]])
    demand, network = case.demand, case.network
    return replace(
        case,
        fleet=replace(fleet, curve_mw=ends, curve_usd=0 * ends, startup_usd=0 * fleet.startup_usd),
        profiles=replace(case.profiles, usd_per_mw=0 * case.profiles.usd_per_mw),
        storage=without_costs(case.storage),
        network=replace(network, overflow_usd_per_mw=waived(network.overflow_usd_per_mw)),
        demand=replace(
            demand,
            shed_usd_per_mw=waived(demand.shed_usd_per_mw),
            shortfall_usd_per_mw=waived(demand.shortfall_usd_per_mw),
        ),
    )


def proves_infeasible(problem: Problem, multipliers: Multipliers) -> bool:
    """Whether the multipliers are a Farkas certificate: they bound the cost of a costless case above 0."""
    if multipliers.largest < 0.1 * problem.elastic:
        return False
    return (
        lagrangian_bound(_costless(problem.case), problem.grid, multipliers)
        > FEASIBLE_MW * multipliers.largest
    )


def least_broken(problem: Problem, clock: Clock) -> Dispatch:
    """The dispatch of a commitment that breaks the hard constraints least, whatever it costs.

    This searches every commitment, so it is feasible if any schedule is.
    """
    case, fleet = problem.case, problem.case.fleet

    free = _costless(case)
    region, limits = Region(problem.status, fleet.min_mw, fleet.max_mw), Limits.none()
    while True:
        model = Model(free, Units(free.fleet), problem.screen, region, elastic=1.0)
        model.system.add_shedding(model.system.sheddable.copy())
        model.system.add_limits(limits)
        # Any positive bound proves the case infeasible; a rough optimum is enough to say where.
        found = model.programme.search(model.binaries(), None, {"mip_rel_gap": 0.1}, clock)
        if found.cut_short or found.values is None:
            raise OutOfTimeError
        missing = model.system.missing_limits(found.values, len(case.network.names))
        missing = missing[np.isinf(case.network.overflow_usd_per_mw[missing.line, missing.period])]
        if not len(missing):
            on, power_mw = model.fleet.rounded(found.values), model.fleet.output(found.values)
            return insist(problem, on, nothing(problem).prices, power_mw, clock, model.modes(found.values))
        limits = join(limits, missing)


def infeasible(case: Case, closest: Dispatch) -> InfeasibleError:
    return InfeasibleError(
        "No schedule meets every hard constraint. One that comes close falls short in:", causes(case, closest)
    )
