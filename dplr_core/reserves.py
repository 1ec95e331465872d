"""How units' headroom is shared among reserve products. A MW is held for one product only.

Each product has a row: what is held for it must cover its requirement. A unit with one product adds its
headroom to that row. Units with the same several products add theirs to a further row, a pool, from which
`moved` variables pass it on to the products. So every unit has one row, and one price of reserve.
"""

import numpy as np

from dplr_core.arrays import Bools, Floats, Ints
from dplr_core.case import Case


class Reserves:
    def __init__(self, case: Case) -> None:
        offers, self.required_mw = case.fleet.offers, case.demand.reserve_mw
        self.products = products = len(self.required_mw)
        shared = offers.sum(axis=1) > 1
        pools, pool = np.unique(offers[shared], axis=0, return_inverse=True)
        self._serves = np.vstack([np.eye(products, dtype=bool), pools])
        self.row: Ints = offers.argmax(axis=1)
        """[unit]. A unit that offers nothing has no headroom, so its row does not matter."""
        self.row[shared] = products + pool.ravel()
        source, self.target = np.nonzero(pools)
        self.source = products + source
        self.moves = np.zeros((len(self._serves), len(source)))
        """[row, move]: what a MW that is moved adds to each row."""
        self.moves[self.source, np.arange(len(source))] = -1.0
        self.moves[self.target, np.arange(len(source))] = 1.0
        self.most_moved_mw = 2 * self.required_mw[self.target]
        """[move, period]. A limit that could bind would leave the product's price undetermined."""
        self.active: Bools = self._serves @ (self.required_mw > 0)
        """[row, period]: whether the row serves any requirement."""
        self.wanted: Bools = self.active[self.row] & offers.any(axis=1, keepdims=True)
        """[unit, period]: whether the unit's headroom is of any use."""

    def __len__(self) -> int:
        return len(self._serves)

    def padded(self, by_product: Floats, of_pools: float) -> Floats:
        """[row, period], from [product, period]."""
        return np.pad(by_product, ((0, len(self) - self.products), (0, 0)), constant_values=of_pools)

    def row_prices(self, prices: Floats) -> Floats:
        """[row, period], from prices [product, period]: headroom goes to the product that pays most."""
        return np.where(self._serves[..., None], prices, 0.0).max(axis=1)

    def unit_prices(self, prices: Floats) -> Floats:
        """[unit, period]"""
        return self.row_prices(prices)[self.row]

    def by_row(self, headroom_mw: Floats) -> Floats:
        """[row, period], from [unit, period]."""
        return np.array([headroom_mw[self.row == row].sum(axis=0) for row in range(len(self))])

    def short(self, headroom_mw: Floats, moved_mw: Floats) -> Floats:
        """[row, period]: what each row lacks; below 0 if it has some to spare."""
        gained = (self.moves[..., None] * moved_mw).sum(axis=1)
        return self.padded(self.required_mw, 0.0) - self.by_row(headroom_mw) - gained

    def award(self, headroom_mw: Floats, moved_mw: Floats) -> Floats:
        """[unit, product, period]: no more than is required, in proportion to each unit's headroom."""
        held = np.zeros((len(self), *self.required_mw.shape))
        available = self.by_row(headroom_mw)
        held[np.arange(self.products), np.arange(self.products)] = available[: self.products]
        held[self.source, self.target] = np.maximum(moved_mw, 0)
        held *= _share(available, held.sum(axis=1))[:, None]
        held *= _share(self.required_mw, held.sum(axis=0))
        return headroom_mw[:, None] * _share(held, available[:, None])[self.row]


def _share(part: Floats, whole: Floats) -> Floats:
    """`part / whole`, but at most 1."""
    return np.divide(part, whole, out=np.ones(part.shape), where=whole > part) * (whole > 0)
