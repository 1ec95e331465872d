"""The parts of a network that no AC line joins."""

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components

from dplr_core.arrays import Floats, Ints
from dplr_core.case import Case


class Islands:
    """Numbered in the order of their first buses, which are their slacks."""

    def __init__(self, case: Case) -> None:
        network, buses = case.network, len(case.buses)
        lines = np.ones(len(network.names)), (network.from_bus, network.to_bus)
        label = connected_components(sp.coo_array(lines, shape=(buses, buses)), directed=False)[1]
        if not network.names and not case.links.names:
            label[:] = 0
        first = np.unique(label, return_index=True)[1]
        self.slack: Ints = np.sort(first)
        self.of_bus: Ints = np.searchsorted(self.slack, first[label])
        self._members = sp.csr_array((np.ones(buses), (self.of_bus, np.arange(buses))))

    def __len__(self) -> int:
        return len(self.slack)

    def total(self, by_bus: Floats) -> Floats:
        """[island, period], from [bus, period]."""
        return self._members @ by_bus
