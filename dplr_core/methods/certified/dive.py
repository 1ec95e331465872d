"""Round the relaxation's mixture a few units at a time, largest first, letting the others make up for them.

The dive sees every ramp exactly, and settles the large units well; the search then finishes the small.
"""

import numpy as np

from dplr_core.clock import Clock
from dplr_core.methods.certified.hull import Hull
from dplr_core.solution import Schedule

SHARE_PER_ROUND = 0.25
"""Of the fractional units."""

STIFFNESS = 0.3
"""Fixing a unit jolts the prices, so the rows are stiffer than at the end of the relaxation."""

UNDECIDED = 1e-3

LEAN_ON = 0.5
"""Favours a schedule that is on where the mixture is undecided: a surplus costs less than a shortage."""


def dive(hull: Hull, rounds: int, passes: int, noise: float, seed: int, clock: Clock) -> Schedule:
    """A commitment and a rough dispatch of it. `noise` is the spread of a random factor on choices."""
    pool, random = hull.pool, np.random.default_rng(seed)
    status, size = hull.problem.status.copy(), hull.problem.case.fleet.max_mw.max(axis=1)
    for _ in range(rounds):
        on = pool.mean()[0]
        undecided = (on > UNDECIDED) & (on < 1 - UNDECIDED)
        units = np.flatnonzero(undecided.any(axis=1))
        if not len(units):
            break
        urgency = size[units] * pool.weight[units].max(axis=1) ** 2 * random.lognormal(0, noise, len(units))
        for i in units[np.argsort(-urgency, kind="stable")[: int(np.ceil(SHARE_PER_ROUND * len(units)))]]:
            choices = pool.on[i][:, undecided[i]]
            appeal = (
                pool.weight[i]
                * (1 + LEAN_ON * choices.mean(axis=1))
                * random.lognormal(0, noise, len(choices))
            )
            status[i, undecided[i]] = choices[appeal.argmax()]
        pool.discard((status[:, None] == 1 - pool.on).any(axis=2))
        for number in range(passes):
            clock.check()
            hull.make_restricted_pass(status, STIFFNESS, screen=number == passes - 1)
    return hull.rounded()
