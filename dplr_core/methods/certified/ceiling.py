"""Prove how far the bound could still rise, by finding a feasible point of the convex-hull relaxation."""

from dataclasses import replace

import numpy as np

from dplr_core.clock import Clock
from dplr_core.lp.fleet import FleetModel, Region
from dplr_core.lp.highs import NoSolutionError, Programme
from dplr_core.lp.linear import Linear, concatenate
from dplr_core.lp.system import System
from dplr_core.methods.certified.pool import Columns, Pool
from dplr_core.methods.dispatch import Dispatch, price_band
from dplr_core.methods.problem import Problem
from dplr_core.solution import Multipliers

LONGEST_HORIZON = 72
"""Over more periods the known schedules are too few to balance each of them: the programme is slow, and
finds little better than `best`."""

MARGIN = 0.02
"""The price band within which units that do not mix are dispatched."""


def hull_cost(problem: Problem, columns: Columns, certificate: Multipliers, best: Dispatch) -> float:
    """The least cost when units mix their known schedules, `best`'s among them, which makes it feasible.

    A unit with one known commitment needs no mixing, and is dispatched freely near the certificate's prices.
    Storage keeps its modes.
    """
    case, units, fleet, schedule = problem.case, problem.units, problem.case.fleet, best.schedule
    if case.periods > LONGEST_HORIZON:
        return best.cost
    pool = Pool.restore(units, columns)
    pool.offer(units, schedule.on, schedule.power_mw)
    used = np.arange(pool.weight.shape[1]) < pool.size[:, None]
    mixes = (used & (pool.on != schedule.on[:, None]).any(axis=2)).any(axis=1)

    on = np.where(mixes[:, None], 0, schedule.on).astype(np.int8)
    band = price_band(problem, schedule.on, certificate, MARGIN)
    outputs = np.clip([*band, schedule.power_mw, pool.mean()[1]], fleet.min_mw, fleet.max_mw)
    programme, reserves = Programme(), problem.reserves
    rest = FleetModel(programme, units, Region(on, outputs.min(axis=0), outputs.max(axis=0)), reserves.wanted)

    mixers, used = np.flatnonzero(mixes), used[mixes]
    column = np.zeros(used.shape, np.int64)
    column[used] = programme.add_columns(pool.cost[mixers][used], 0.0, 1.0)
    programme.add_rows(1.0, np.ones(len(mixers)), (np.nonzero(used)[0], column[used], np.ones(used.sum())))

    def mixture(table: np.ndarray) -> Linear:
        mw = table[mixers] * used[..., None]
        terms = tuple(
            (mw[:, k], np.broadcast_to(column[:, k, None], mw[:, k].shape)) for k in range(used.shape[1])
        )
        return Linear(np.zeros((len(mixers), case.periods)), terms)

    supply = replace(
        rest.supply(),
        units=np.concatenate([rest.moving, mixers]),
        power=concatenate(rest.power, mixture(pool.power)),
        reserve=concatenate(rest.reserve, mixture(pool.headroom)),
    )
    system = System(programme, case, problem.screen, reserves, supply, elastic=np.inf)
    programme.fix(system.storage.binaries, system.storage.modes_of(schedule))
    system.add_shedding(schedule.shed_mw > 0)
    system.add_limits(certificate.limits[certificate.line > 0])
    try:
        return min(system.solve(Clock()).objective, best.cost)
    except NoSolutionError:  # `best` is feasible only to within rounding
        return best.cost
