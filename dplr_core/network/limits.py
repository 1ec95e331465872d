"""Sets of line limits."""

import numpy as np

from dplr_core.arrays import Floats, Ints
from dplr_core.solution import Limits


def unseen(known: Limits, found: Limits) -> Limits:
    """Those of `found` that are not in `known`."""
    return found[~np.isin(_keys(found), _keys(known))]


def join(first: Limits, second: Limits) -> Limits:
    return Limits(
        np.concatenate([first.line, second.line]),
        np.concatenate([first.outage, second.outage]),
        np.concatenate([first.period, second.period]),
        np.concatenate([first.sign, second.sign]),
    )


def worst_per_period(found: Limits, excess: Floats, known: Limits, count: int) -> Limits:
    """Of the limits that are not yet known, the `count` most exceeded in each period."""
    found = unseen(known, found[np.lexsort((-excess, found.period))])
    rank = np.arange(len(found)) - np.searchsorted(found.period, found.period)
    return found[rank < count]


def carry(limits: Limits, values: Floats, onto: Limits) -> Floats:
    """The values of `limits` in the order of `onto`, with 0 for a limit that has none."""
    carried = np.zeros(len(onto))
    _, source, target = np.intersect1d(_keys(limits), _keys(onto), return_indices=True)
    carried[target] = values[source]
    return carried


def spread(limits: Limits, reach: int, periods: int) -> Limits:
    """The limits, each also in the periods up to `reach` before and after its own."""
    every = limits[np.repeat(np.arange(len(limits)), 2 * reach + 1)]
    period = np.clip(every.period + np.tile(np.arange(-reach, reach + 1), len(limits)), 0, periods - 1)
    every = Limits(every.line, every.outage, period, every.sign)
    return every[np.unique(_keys(every), return_index=True)[1]]


def _keys(limits: Limits) -> Ints:
    """One integer per limit: 21 bits each for the line and the outage, 20 for the period, 1 for the sign."""
    return (limits.line << 42) | ((limits.outage + 1) << 21) | (limits.period << 1) | (limits.sign > 0)
