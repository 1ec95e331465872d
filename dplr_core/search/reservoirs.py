"""Storage in the separated periods: free to leave its last schedule, at a price that rises with the distance.

A period that takes more from a store leaves less for the others, and at the margin that costs the value of
stored energy. The rising price stands in for what several such periods would do to that value.
"""

from typing import NamedTuple

import numpy as np

from dplr_core.arrays import Floats
from dplr_core.case import Storage
from dplr_core.lp.storage import energy_values
from dplr_core.solution import Setpoints

EDGES = np.array([-1.0, -0.4, -0.1, 0.0, 0.1, 0.4, 1.0])
"""Of the pieces around a rate, as shares of how far it may move."""

SPREADS = np.array([-0.1, -0.03, -0.006, 0.006, 0.03, 0.1])
"""What each piece adds to the value of energy, as a share of the store's mean price."""

LASTING_PERIODS = 3
"""A rate may move by what the store could keep up for so long."""


class Reservoirs(NamedTuple):
    """Rates [2, storage, period], charging first, and above them pieces [piece, 2, storage, period]."""

    least_mw: Floats
    width_mw: Floats
    usd_per_mw: Floats
    least_usd: float
    """Set so that the schedule which the pieces lie around costs what it does."""


def around(storage: Storage, start: Setpoints, price: Floats, held: bool) -> Reservoirs:
    """The pieces around `start` at prices [storage, period]; none if it is `held`."""
    rates = np.stack([start.charge_mw, start.discharge_mw])
    cost = np.stack([storage.charge_usd_per_mw, storage.discharge_usd_per_mw])
    own = float((cost * rates).sum())
    if held or not storage.names:
        none = np.zeros((0, *rates.shape))
        return Reservoirs(rates, none, none, own)
    gain = np.stack([storage.gained_mwh_per_mw, -storage.spent_mwh_per_mw])
    most = np.stack([storage.max_charge_mw, storage.max_discharge_mw])
    span = (storage.max_mwh - storage.min_mwh).max(axis=1, keepdims=True)
    reach = np.minimum(most, span / np.abs(gain) / LASTING_PERIODS)
    edges = np.clip(rates + np.multiply.outer(EDGES, reach), 0, most)
    spread = np.multiply.outer(SPREADS, np.abs(price).mean(axis=1, keepdims=True)[None])
    costs, widths = cost - gain * energy_values(storage, price) + spread, np.diff(edges, axis=0)
    return Reservoirs(edges[0], widths, costs, own - float((costs * widths)[SPREADS < 0].sum()))
