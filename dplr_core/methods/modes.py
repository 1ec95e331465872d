"""Choose when each store charges and discharges, where a linear dispatch would do both or too little."""

from contextlib import suppress

import numpy as np

from dplr_core.clock import Clock
from dplr_core.lp.highs import NoSolutionError
from dplr_core.lp.system import Solved, System
from dplr_core.methods.problem import Problem

TOLERATED = 0.3
"""Share of the gap asked for that rounding may lose. A search takes seconds, and wins back about half."""

MOST_NODES = 50


def choose_modes(problem: Problem, system: System, relaxed: Solved, clock: Clock) -> Solved:
    """Round the offending modes until none is left. If that is dear or impossible, search."""
    programme, storage = system.programme, system.storage
    tolerated = TOLERATED * problem.settings.gap * abs(relaxed.objective)
    solved, start = relaxed, problem.storage_modes
    fixed = np.zeros(len(storage.binaries), bool)
    with suppress(NoSolutionError):
        while (new := storage.among_binaries(storage.offending(storage.rates(solved.x))) & ~fixed).any():
            programme.fix(storage.binaries[new], storage.nearest_modes(storage.rates(solved.x))[new])
            solved, fixed = system.solve(clock), fixed | new
        if solved.objective - relaxed.objective <= tolerated:
            return solved
        start = storage.nearest_modes(storage.rates(solved.x))
    programme.set_bounds(storage.binaries, 0.0, 1.0)
    options = {"mip_rel_gap": 0.0, "mip_abs_gap": tolerated, "mip_max_nodes": MOST_NODES}
    found = programme.search(storage.binaries, start, options, clock)
    clock.check()
    programme.fix(storage.binaries, start if found.values is None else found.values[storage.binaries].round())
    return system.solve(clock)
