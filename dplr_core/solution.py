"""What the methods produce: schedules, multipliers and the outcome of a run."""

from dataclasses import dataclass

import numpy as np

from dplr_core.arrays import Floats, Ints, Status, labelled

INTACT = -1
"""In place of an outage: the limit holds with every line in service."""


@dataclass(frozen=True, eq=False)
class Schedule:
    """A commitment and its dispatch. Flows, overflow and missing reserve follow from it."""

    on: Status = labelled("Commitment", "unit", "period")
    power_mw: Floats = labelled("Output", "unit", "period", units="MW")
    reserve_mw: Floats = labelled("Spinning reserve held", "unit", "period", units="MW")
    profile_mw: Floats = labelled("Injection of each profile", "profile", "period", units="MW")
    shed_mw: Floats = labelled("Load not served", "bus", "period", units="MW")


@dataclass(frozen=True, eq=False)
class Limits:
    """Some of the line limits (3)-(4): `sign * flow <= limit`, on a line, after an outage, in a period."""

    line: Ints = labelled("Index of the limited line", "limit")
    outage: Ints = labelled("Index of the line that is lost; -1 for the intact network", "limit")
    period: Ints = labelled("Period of the limit", "limit")
    sign: Ints = labelled("1 limits flow from the line's from-bus, -1 the reverse", "limit")

    def __len__(self) -> int:
        return len(self.line)

    def __getitem__(self, which: np.ndarray) -> "Limits":
        return Limits(self.line[which], self.outage[which], self.period[which], self.sign[which])

    @staticmethod
    def none() -> "Limits":
        return Limits(*np.zeros((4, 0), np.int64))


@dataclass(frozen=True, eq=False)
class Multipliers:
    """Prices of the system-wide constraints. A limit that is not listed has price 0.

    The price at a bus is `energy - sum(line * sign * shift factor of the bus)` over the period's limits.
    """

    energy: Floats = labelled("Price of power at the slack bus", "period", units="USD/MW")
    reserve: Floats = labelled("Price of spinning reserve", "period", units="USD/MW")
    line: Floats = labelled("Shadow price of each limit, never negative", "limit", units="USD/MW")
    limits: Limits = labelled("The limits that have a price")

    @property
    def largest(self) -> float:
        return float(np.abs(np.concatenate([self.energy, self.reserve, self.line])).max())


@dataclass(frozen=True, eq=False)
class Outcome:
    """A method's answer, still to be judged by the checker."""

    schedule: Schedule
    prices: Multipliers
    """Duals of the dispatch with the commitment fixed."""
    certificate: Multipliers
    """The multipliers with the highest Lagrangian bound seen: anyone can recompute that bound from them."""
    lower_bound: float
    """The certificate's bound or, for `milp` only, the solver's where that is higher."""
    stop: str
    """Why the method ended: one of the `Stop` values."""
    hull_cost: float = np.inf
    """Cost of a feasible point of the convex-hull relaxation: no multipliers can prove a higher bound."""


class InfeasibleError(Exception):
    """No schedule was found. `causes` name the periods, lines or units, one to a line."""

    def __init__(self, message: str, causes: tuple[str, ...] = ()) -> None:
        super().__init__("\n  ".join((message, *causes)))
        self.message = message
        self.causes = causes


class SolverError(RuntimeError):
    """HiGHS failed on a programme that has an answer."""
