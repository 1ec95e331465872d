"""The Lagrangian dual function q of (8): a lower bound on the cost of every schedule, at any multipliers."""

from dataclasses import replace

import numpy as np

from dplr_core.arrays import Floats
from dplr_core.case import Case
from dplr_core.lp.storage import least_values
from dplr_core.network.grid import Grid
from dplr_core.nstd.units import Response, Units
from dplr_core.reserves import Reserves
from dplr_core.solution import Multipliers


def lagrangian_bound(case: Case, grid: Grid, multipliers: Multipliers) -> float:
    """The bound that the multipliers prove."""
    return evaluate(case, grid, Units(case.fleet), Reserves(case), multipliers)[0]


def admissible(case: Case, multipliers: Multipliers) -> Multipliers:
    """The multipliers brought within the case's penalties, beyond which q would be minus infinity.

    A line pays for its worst overflow in a period, so it is the sum of its limits' prices that is capped.
    """
    limits, line = multipliers.limits, np.maximum(multipliers.line, 0)
    _, group = np.unique(limits.line * case.periods + limits.period, return_inverse=True)
    total = np.bincount(group, line)[group]
    penalty = case.network.overflow_usd_per_mw[limits.line, limits.period]
    line = line * np.divide(penalty, total, out=np.ones(len(line)), where=total > penalty)
    return replace(
        multipliers, reserve=np.clip(multipliers.reserve, 0, case.demand.shortfall_usd_per_mw), line=line
    )


def evaluate(
    case: Case, grid: Grid, units: Units, reserves: Reserves, multipliers: Multipliers, modes: bool = True
) -> tuple[float, Response, Floats]:
    """The bound, the units' response that attains it, and the nodal prices [bus, period].

    Without the `modes` of storage, it is quicker and may be lower.
    """
    multipliers = admissible(case, multipliers)
    demand, profiles, links = case.demand, case.profiles, case.links
    prices = grid.bus_prices(multipliers)
    response = units.respond(prices[case.fleet.bus], reserves.unit_prices(multipliers.reserve))
    margin = profiles.usd_per_mw - prices[profiles.bus]
    fall = prices[links.from_bus] - prices[links.to_bus]
    bound = (
        response.value.sum()
        + np.minimum(margin * profiles.min_mw, margin * profiles.max_mw).sum()
        + np.minimum(fall * links.min_mw, fall * links.max_mw).sum()
        + least_values(case.storage, prices[case.storage.bus], modes).sum()
        + (
            np.where(demand.load_mw > 0, np.minimum(prices, demand.shed_usd_per_mw), prices) * demand.load_mw
        ).sum()
        + (multipliers.reserve * demand.reserve_mw).sum()
        - (multipliers.line * grid.room(multipliers.limits)).sum()
    )
    return float(bound), response, prices
