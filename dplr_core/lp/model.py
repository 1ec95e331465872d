"""A whole problem over a region: the fleet's rows and the system's in one programme."""

import numpy as np

from dplr_core.arrays import Floats, Ints
from dplr_core.case import FREE, Case
from dplr_core.lp.fleet import FleetModel, Region
from dplr_core.lp.highs import Programme
from dplr_core.lp.system import System
from dplr_core.network.screen import Screen
from dplr_core.nstd.units import Units
from dplr_core.reserves import Reserves
from dplr_core.solution import Schedule


class Model:
    """Starts with no line limits and no shedding; `system` adds them."""

    def __init__(self, case: Case, units: Units, screen: Screen, region: Region, elastic: float) -> None:
        self.programme, self._free, reserves = Programme(), region.status == FREE, Reserves(case)
        self.fleet = FleetModel(self.programme, units, region, reserves.wanted)
        self.system = System(self.programme, case, screen, reserves, self.fleet.supply(), elastic)

    def binaries(self) -> Ints:
        """The free cells, then the modes of storage."""
        return np.concatenate([self.fleet.binaries(), self.system.storage.binaries])

    def start_from(self, schedule: Schedule) -> Floats:
        """The values that `binaries` have in a schedule."""
        return np.concatenate([schedule.on[self._free], self.system.storage.modes_of(schedule)])

    def modes(self, x: Floats) -> Floats:
        return x[self.system.storage.binaries].round()
