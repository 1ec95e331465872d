"""A small MILP over the cells on which good schedules disagree.

Far slower than annealing, but it sees every ramp. It is for fleets so slow that the annealing is misled.
"""

import numpy as np

from dplr_core.arrays import Floats
from dplr_core.case import FREE
from dplr_core.clock import Clock
from dplr_core.lp.fleet import Region
from dplr_core.lp.highs import NoSolutionError
from dplr_core.lp.linear import shift
from dplr_core.lp.model import Model
from dplr_core.methods.dispatch import Dispatch, dispatch, price_band
from dplr_core.methods.problem import Problem
from dplr_core.solution import Limits

MOST_CELLS, MOST_NODES, MOST_ROWS, MOST_SHEDDING = 300, 30, 12_000, 2_000
"""Bounds on the work, by counts so that a rerun repeats it: seconds, not minutes."""

MARGIN = 0.5
"""The price band within which the units with no free cell are dispatched."""


def fits_whole(problem: Problem) -> bool:
    return bool((problem.status == FREE).sum() <= MOST_CELLS)


def search_core(
    problem: Problem, best: Dispatch, doubt: Floats, limits: Limits, gap_usd: float, clock: Clock
) -> list[Dispatch]:
    """A better schedule that differs from `best` only in the cells of most `doubt`, if one is found.

    A case with few enough cells is searched whole.
    """
    fleet, on = problem.case.fleet, best.schedule.on
    doubt = (doubt + 0.25 * (shift(doubt, 1) + shift(doubt, -1))) * (problem.status == FREE)
    free = np.zeros(on.shape, bool)
    free.flat[np.argsort(-doubt, axis=None, kind="stable")[:MOST_CELLS]] = True
    if fits_whole(problem):
        free = problem.status == FREE
    else:
        free &= doubt > 0
    outputs = np.clip(
        [*price_band(problem, on, best.prices, MARGIN), best.schedule.power_mw], fleet.min_mw, fleet.max_mw
    )
    deciding = free.any(axis=1, keepdims=True)
    low, high = (
        np.where(deciding, fleet.min_mw, outputs.min(axis=0)),
        np.where(deciding, fleet.max_mw, outputs.max(axis=0)),
    )
    region = Region(np.where(free, FREE, on).astype(np.int8), low, high)
    model = Model(problem.case, problem.units, problem.screen, region, elastic=np.inf)
    # With every cell free, the best schedule may shed where neither `best` nor a relaxation does.
    few = fits_whole(problem) and model.system.sheddable.sum() <= MOST_SHEDDING
    model.system.add_shedding(few | (best.schedule.shed_mw > 0))
    model.system.add_limits(limits)
    if model.programme.rows > MOST_ROWS:
        return []
    options = {
        "mip_max_nodes": MOST_NODES,
        "mip_rel_gap": 0.0,
        "mip_abs_gap": gap_usd,
        "mip_pscost_minreliable": 0,
    }
    try:
        model.system.solve(clock)  # adds the limits and the shedding that the free cells bring into play
        found = model.programme.search(model.binaries(), model.start_from(best.schedule), options, clock)
    except NoSolutionError:  # `best` is feasible only to within rounding
        return []
    clock.check()
    if (x := found.values) is None or np.array_equal(
        x[model.binaries()].round(), model.start_from(best.schedule)
    ):
        return []
    return [
        dispatch(problem, model.fleet.rounded(x), best.prices, model.fleet.output(x), clock, model.modes(x))
    ]
