"""Flows, shift factors and nodal prices, all from one factorisation and with no cut-off."""

import numpy as np
import scipy.sparse as sp

from dplr_core.arrays import Floats, Ints
from dplr_core.case import Case
from dplr_core.network.factors import Factors, incidence
from dplr_core.network.islands import Islands
from dplr_core.solution import INTACT, Limits, Multipliers


class Grid:
    """A case's network. Rows of the PTDF are expanded when a limit first needs them, and kept."""

    def __init__(self, case: Case, factors: Factors) -> None:
        self.network = case.network
        self.buses, self.periods = case.demand.load_mw.shape
        self.factors, self.islands = factors, Islands(case)
        ends, shift = incidence(case), self.network.shift_mw[:, None]
        self.flow_per_angle = sp.csr_array(sp.diags_array(self.network.susceptance) @ ends)
        self.circulation = np.broadcast_to(
            shift - self.transfers(ends.T @ shift), self.network.limit_mw.shape
        )
        """[line, period]: the flows that phase shifters drive when nothing is injected."""
        self._rows: dict[int, Floats] = {}

    def flows(self, injection: Floats) -> Floats:
        """Flows [line, period] in the intact network, for injections [bus, period]."""
        return self.transfers(injection) + self.circulation

    def transfers(self, injection: Floats) -> Floats:
        """The change of flows [line, k] that a change of injections [bus, k] makes."""
        if not self.network.names:
            return np.zeros((0, injection.shape[1]))
        return self.flow_per_angle @ self.factors.angles(injection)

    def ptdf_columns(self, lines: Ints) -> Floats:
        """[bus, len(lines)]: flow on each line per MW sent from the bus to its slack."""
        return self.factors.angles(self.flow_per_angle[lines].T.toarray(order="C"))

    def shift_factors(self, limits: Limits) -> tuple[Floats, Ints]:
        """The distinct rows [row, bus] of the paper's signed Gamma, and each limit's row among them."""
        if not len(limits):
            return np.zeros((0, self.buses)), np.zeros(0, np.int64)
        lines = len(self.network.names)
        keys = (limits.line * (lines + 1) + limits.outage + 1) * 2 + (limits.sign > 0)
        _, first, row = np.unique(keys, return_index=True, return_inverse=True)
        distinct = limits[first]
        factors = self._ptdf(distinct.line)
        lost = np.flatnonzero(distinct.outage != INTACT)
        factors[lost] += self.outage_factors(distinct)[lost, None] * self._ptdf(distinct.outage[lost])
        return factors * distinct.sign[:, None], row

    def outage_factors(self, limits: Limits) -> Floats:
        """[limit]: the share of the lost line's flow that moves to the limited line (LODF); 0 if intact."""
        shares = np.zeros(len(limits))
        lost = np.flatnonzero(limits.outage != INTACT)
        outage = limits.outage[lost]
        lines, row = np.unique(np.concatenate([limits.line[lost], outage]), return_inverse=True)
        ptdf, ends = self._ptdf(lines), (self.network.from_bus[outage], self.network.to_bus[outage])
        limited, own = (ptdf[rows, ends[0]] - ptdf[rows, ends[1]] for rows in np.split(row, 2))
        shares[lost] = limited / (1 - own)
        return shares

    def limit_flows(self, limits: Limits, flows: Floats) -> Floats:
        """[limit]: the signed flow that each limit bounds, from the intact flows [line, period]."""
        moved = self.outage_factors(limits) * flows[limits.outage, limits.period]
        return limits.sign * (flows[limits.line, limits.period] + moved)

    def ratings(self, limits: Limits) -> Floats:
        """[limit]: the MW that each limit allows."""
        cells = limits.line, limits.period
        return np.where(
            limits.outage == INTACT, self.network.limit_mw[cells], self.network.emergency_mw[cells]
        )

    def room(self, limits: Limits) -> Floats:
        """[limit]: what each limit leaves for the injections' transfers."""
        circulating = self.limit_flows(limits, self.circulation) if self.network.shift_mw.any() else 0.0
        return self.ratings(limits) - circulating

    def bus_prices(self, multipliers: Multipliers) -> Floats:
        """[bus, period]: the price of an injection, which is minus the paper's beta in (13)."""
        energy, priced = multipliers.energy[self.islands.of_bus], np.flatnonzero(multipliers.line)
        if not len(priced):
            return energy
        limits = multipliers.limits[priced]
        signed = multipliers.line[priced] * limits.sign
        on_lines = np.zeros((len(self.network.names), self.periods))
        np.add.at(on_lines, (limits.line, limits.period), signed)
        np.add.at(on_lines, (limits.outage, limits.period), signed * self.outage_factors(limits))
        return energy - self.factors.angles(self.flow_per_angle.T @ on_lines)

    def _ptdf(self, lines: Ints) -> Floats:
        missing = np.array(sorted(set(lines.tolist()) - self._rows.keys()), np.int64)
        if len(missing):
            self._rows.update(zip(missing.tolist(), self.ptdf_columns(missing).T.copy(), strict=True))
        return np.array([self._rows[line] for line in lines.tolist()]).reshape(len(lines), self.buses)
