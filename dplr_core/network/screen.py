"""Find the violated limits among every line, outage and period, so that only those enter a model."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from dplr_core.arrays import Floats, Ints
from dplr_core.compiled import interleave, kernel
from dplr_core.network.grid import Grid
from dplr_core.solution import INTACT, Limits

BLOCK = 32
"""Outages solved at once: wide enough to vectorise, narrow enough to stay in the cache."""

SINGLE_PRECISION_MW = 1e-2
"""Outage factors are held in single precision to halve their memory. Limits that come this close by those
are computed again in double precision."""


class Screen:
    """The worst limit of each line and period."""

    def __init__(self, grid: Grid) -> None:
        self.grid = grid
        network = grid.network
        self.watched = np.flatnonzero(
            np.isfinite(network.emergency_mw).any(axis=1) & (len(network.outages) > 0)
        )
        self.has_limits = bool(len(self.watched) or np.isfinite(network.limit_mw).any())

    def violated(self, injection: Floats, allowed_mw: Floats | float) -> tuple[Limits, Floats]:
        """The worst limit of each line and period and its excess, where that is above `allowed_mw`."""
        if not self.has_limits:
            return Limits.none(), np.zeros(0)
        grid, network = self.grid, self.grid.network
        flows = grid.flows(injection)
        excess = np.abs(flows) - network.limit_mw
        floor = np.broadcast_to(allowed_mw, flows.shape)
        outage, sign = np.full(flows.shape, INTACT), np.where(flows < 0, -1, 1)
        if len(self.watched):
            room = (network.emergency_mw + np.maximum(excess, floor) - SINGLE_PRECISION_MW)[self.watched]
            near = self._worst_outages(flows, room)
            after = grid.limit_flows(near, flows) - grid.ratings(near)
            worse = after > excess[near.line, near.period]
            cells = near.line[worse], near.period[worse]
            excess[cells], outage[cells], sign[cells] = after[worse], near.outage[worse], near.sign[worse]
        line, period = np.nonzero(excess > floor)
        return Limits(line, outage[line, period], period, sign[line, period]), excess[line, period]

    def _worst_outages(self, flows: Floats, room: Floats) -> Limits:
        """For each watched line and period, the outage that loads it most, if that is beyond `room`."""
        outages, shares = self.grid.network.outages, self._shares
        own, lost = flows[self.watched], flows[outages]
        peak = np.abs(lost).max(axis=1)
        worst, sign = np.full(own.shape, INTACT), np.ones(own.shape, np.int64)
        interleave(
            lambda first, stride: _search(first, stride, shares, own, lost, peak, room, worst, sign),
            shares.size,
            grain=500_000,
        )
        row, period = np.nonzero(worst != INTACT)
        return Limits(self.watched[row], outages[worst[row, period]], period, sign[row, period])

    @cached_property
    def _shares(self) -> NDArray[np.float32]:
        """[watched line, outage]: line outage distribution factors."""
        grid, network = self.grid, self.grid.network
        shares = np.empty((len(self.watched), len(network.outages)), np.float32)

        def fill(first: int, stride: int) -> None:
            for at in range(first * BLOCK, len(network.outages), stride * BLOCK):
                lost = network.outages[at : at + BLOCK]
                column = np.arange(len(lost))
                transfer = np.zeros((grid.buses, len(lost)))
                transfer[network.from_bus[lost], column] += 1
                transfer[network.to_bus[lost], column] -= 1
                moved = grid.transfers(transfer)
                kept = 1 - moved[lost, column]
                moved[lost, column] = -kept
                shares[:, at : at + BLOCK] = moved[self.watched] / kept

        interleave(fill, len(network.outages), grain=8 * BLOCK)
        return shares


@kernel
def _search(
    first: int,
    stride: int,
    shares: NDArray[np.float32],
    own: Floats,
    lost: Floats,
    peak: Floats,
    room: Floats,
    worst: Ints,
    sign: Ints,
) -> None:
    """Raise `room` to each line's largest flow after an outage, noting which outage and in which direction.

    An outage is skipped when its peak flow could not use up the line's least margin in any period.
    """
    periods = own.shape[1]
    for line in range(first, own.shape[0], stride):
        margin = -1.0
        for outage in range(lost.shape[0]):
            share = shares[line, outage]
            if abs(share) * peak[outage] <= margin:
                continue
            margin = np.inf
            for t in range(periods):
                flow = own[line, t] + share * lost[outage, t]
                if abs(flow) > room[line, t]:
                    room[line, t], worst[line, t], sign[line, t] = abs(flow), outage, 1 if flow > 0 else -1
                margin = min(margin, room[line, t] - abs(own[line, t]))
