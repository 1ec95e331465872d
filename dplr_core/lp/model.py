"""A whole problem over a region: the fleet's rows and the system's in one programme."""

import numpy as np

from dplr_core.case import Case
from dplr_core.lp.fleet import FleetModel, Region
from dplr_core.lp.highs import Programme
from dplr_core.lp.system import Supply, System
from dplr_core.network.screen import Screen
from dplr_core.nstd.units import Units


class Model:
    """Starts with no line limits and no shedding; `system` adds them."""

    def __init__(self, case: Case, units: Units, screen: Screen, region: Region, elastic: float) -> None:
        self.programme = Programme()
        self.fleet = fleet = FleetModel(self.programme, units, region, case.demand.reserve_mw > 0)
        held = np.zeros(case.demand.load_mw.shape)
        np.add.at(held, case.fleet.bus, fleet.held_mw)
        supply = Supply(case.fleet.bus[fleet.moving], fleet.power, fleet.reserve, held, fleet.held_reserve_mw)
        self.system = System(self.programme, case, screen, supply, elastic)
