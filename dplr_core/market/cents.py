"""Rounding to whole cents without making or losing any."""

import numpy as np

from dplr_core.arrays import Floats, Ints


def to_cents(usd: Floats) -> Ints:
    return np.rint(100 * usd).astype(np.int64)


def round_to_total(usd: Floats, total_cents: int) -> Ints:
    """Round each amount to a cent beside it so that they add up to the total, if that is possible.

    The amounts nearest to half a cent give way first, and one that is in whole cents never does.
    """
    cents = to_cents(usd)
    missing = total_cents - int(cents.sum())
    step = int(np.sign(missing))
    leaning = (100 * usd - cents) * step
    movers = np.argsort(-leaning, kind="stable")[: abs(missing)]
    cents[movers[leaning[movers] > 0]] += step
    return cents


def share_out(total_cents: int, weights: Floats) -> Ints:
    """Split a sum in proportion to the weights, or equally if they are all 0."""
    weights = weights if weights.any() else np.ones(len(weights))
    return round_to_total(total_cents / 100 * weights / weights.sum(), total_cents)
