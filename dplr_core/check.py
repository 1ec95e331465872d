"""Judge a schedule from scratch.

Nothing here is shared with the methods: flows come from bus angles and a factorisation of its own, so
that a mistake in a method cannot hide behind the same mistake in its judge.
"""

from collections.abc import Iterator
from dataclasses import dataclass, fields

import numpy as np
import scipy.sparse as sp
from numba import njit
from scipy.sparse.linalg import splu

from dplr_core.arrays import Bools, Floats, Ints, Names
from dplr_core.case import FREE, Case, Fleet, Network
from dplr_core.solution import INTACT, Schedule

TOLERANCE_MW = 5e-4
"""Well above an LP solver's noise, and below anything a meter reads."""
_BLOCK = 32
"""Outages solved together: enough to fill vector registers, few enough for the angles to stay in cache."""

_Triangle = tuple[Ints, Ints, Floats]
_Rule = tuple[str, str, Names, Floats]
"""A rule's text and unit, the names of its rows, and the excess over it by [row, period]."""


@dataclass(frozen=True)
class Fault:
    """A broken rule, at its worst place, and the number of places where it is broken."""

    rule: str
    name: str
    period: int
    excess: float
    units: str
    places: int

    def __str__(self) -> str:
        amount = f" by {self.excess:.6g} {self.units}" if self.units else ""
        others = f" (and {self.places - 1} more)" if self.places > 1 else ""
        return f"{self.name}, period {self.period}: {self.rule}{amount}{others}"


@dataclass(frozen=True, eq=False)
class Verdict:
    """What a schedule breaks, costs and leaves unmet. The arrays are [line, period] or [period]."""

    faults: tuple[Fault, ...]
    production_usd: float
    startup_usd: float
    penalty_usd: float
    flow_mw: Floats
    overflow_mw: Floats
    overflow_outage: Ints
    """The line whose loss causes the overflow, or INTACT."""
    shed_mw: Floats
    reserve_short_mw: Floats

    @property
    def total_usd(self) -> float:
        return self.production_usd + self.startup_usd + self.penalty_usd


def check(case: Case, schedule: Schedule) -> Verdict:
    """Judge every rule of the case. Raises ValueError if the schedule's shape is not the case's."""
    fleet, demand, network = case.fleet, case.demand, case.network
    rows = {"unit": fleet.names, "profile": case.profiles.names, "bus": case.buses}
    rules: list[_Rule] = []
    for field in fields(Schedule):
        values, names = getattr(schedule, field.name), rows[field.metadata["dims"][0]]
        if values.shape != (len(names), case.periods):
            raise ValueError(f"{field.name} has shape {values.shape}, not {(len(names), case.periods)}")
        rules.append((f"{field.name} is not a finite number", "", names, 1.0 * ~np.isfinite(values)))

    with np.errstate(invalid="ignore"):
        on = schedule.on == 1
        was_on, age = _past(fleet, on)
        injection = schedule.shed_mw - demand.load_mw
        np.add.at(injection, fleet.bus, schedule.power_mw)
        np.add.at(injection, case.profiles.bus, schedule.profile_mw)
        flow, overflow, outage = _flows(network, injection)
        shed = schedule.shed_mw.sum(axis=0)
        short = np.maximum(demand.reserve_mw - schedule.reserve_mw.sum(axis=0), 0)
        rules += _unit_rules(fleet, schedule, was_on, age)
        rules += _system_rules(case, schedule, injection)
        penalty = 0.0
        for rule, names, amount, price in (
            ("load is shed", case.buses, schedule.shed_mw, demand.shed_usd_per_mw),
            ("reserve is short", ("system",), short[None], demand.shortfall_usd_per_mw),
            ("flow is over its limit", network.names, overflow, network.overflow_usd_per_mw),
        ):
            priced = np.isfinite(price)
            rules.append((rule, "MW", names, np.where(priced, 0, amount)))
            penalty += float((amount * np.where(priced, price, 0)).sum())
        production = _production_usd(fleet, schedule.power_mw)[on].sum()
        production += (case.profiles.usd_per_mw * schedule.profile_mw).sum()
        startup = _startup_usd(fleet, on & ~was_on, age)
        faults = tuple(_faults(rules))
    return Verdict(faults, float(production), startup, penalty, flow, overflow, outage, shed, short)


def warm_up() -> None:
    """Compile or load the outage kernel, so that the first timed check does not pay for it."""
    limit, ends = np.ones((2, 1)), np.arange(2, dtype=np.int64)
    twins = Network(("a", "b"), ends, 1 - ends, np.ones(2), limit, limit, limit, ends)
    _flows(twins, np.zeros((2, 1)))


def _faults(rules: list[_Rule]) -> Iterator[Fault]:
    for rule, units, names, excess in rules:
        if places := np.count_nonzero(broken := excess > TOLERANCE_MW):
            row, period = np.unravel_index(np.where(broken, excess, 0).argmax(), excess.shape)
            yield Fault(rule, names[row], int(period), float(excess[row, period]), units, int(places))


def _past(fleet: Fleet, on: Bools) -> tuple[Bools, Ints]:
    """By [unit, period]: the status in the period before, and how many periods it had lasted by then."""
    was_on = np.column_stack([fleet.initial_age > 0, on[:, :-1]])
    periods, began = np.arange(on.shape[1]), -np.abs(fleet.initial_age)[:, None]
    last_switch = np.maximum.accumulate(np.where(on != was_on, periods, began), axis=1)
    return was_on, periods - np.hstack([began, last_switch[:, :-1]])


def _unit_rules(fleet: Fleet, schedule: Schedule, was_on: Bools, age: Ints) -> Iterator[_Rule]:
    on, power, reserve = schedule.on == 1, schedule.power_mw, schedule.reserve_mw
    stays, starts, stops = on & was_on, on & ~was_on, was_on & ~on
    top = power + reserve
    last = np.column_stack([fleet.initial_mw, power[:, :-1]])
    last_top = np.column_stack([fleet.initial_mw, top[:, :-1]])
    for rule, units, applies, excess in (
        ("commitment is not 0 or 1", "", ~on, schedule.on != 0),
        ("status is not the forced one", "", fleet.forced != FREE, fleet.forced != on),
        ("output is below the minimum", "MW", True, fleet.min_mw * on - power),
        ("output and reserve are above the maximum", "MW", True, top - fleet.max_mw * on),
        ("reserve is negative", "MW", True, -reserve),
        ("reserve is above the 0 allowed to this unit", "MW", ~fleet.spins[:, None], reserve),
        ("ramp-up limit is exceeded", "MW", stays, top - last - fleet.ramp_up_mw[:, None]),
        ("ramp-down limit is exceeded", "MW", stays, last - power - fleet.ramp_down_mw[:, None]),
        ("start-up limit is exceeded", "MW", starts, top - fleet.startup_limit_mw[:, None]),
        ("shut-down limit is exceeded", "MW", stops, last - fleet.shutdown_limit_mw[:, None]),
        ("shut-down capacity is exceeded", "MW", stops, last_top - fleet.shutdown_capacity_mw[:, None]),
        ("minimum up time is missed", "periods", stops, fleet.min_up[:, None] - age),
        ("minimum down time is missed", "periods", starts, fleet.min_down[:, None] - age),
    ):
        yield rule, units, fleet.names, np.where(applies, excess, 0.0)


def _system_rules(case: Case, schedule: Schedule, injection: Floats) -> Iterator[_Rule]:
    profiles, output, shed = case.profiles, schedule.profile_mw, schedule.shed_mw
    outside = np.maximum(profiles.min_mw - output, output - profiles.max_mw)
    yield "injection is outside its profile", "MW", profiles.names, outside
    yield "shedding is negative", "MW", case.buses, -shed
    yield "shedding is above the load", "MW", case.buses, shed - np.maximum(case.demand.load_mw, 0)
    yield "power is out of balance", "MW", ("system",), np.abs(injection.sum(axis=0))[None]


def _production_usd(fleet: Fleet, power: Floats) -> Floats:
    """The cost curve at `power`, by [unit, period]: each segment costs the share of it that is used."""
    width = np.diff(fleet.curve_mw)
    used = np.clip(power[:, :, None] - fleet.curve_mw[:, :, :-1], 0, width)
    share = np.divide(used, width, out=np.zeros_like(used), where=width > 0)
    return fleet.curve_usd[:, :, 0] + (share * np.diff(fleet.curve_usd)).sum(axis=2)


def _startup_usd(fleet: Fleet, starts: Bools, age: Ints) -> float:
    unit, period = np.nonzero(starts)
    reached = (fleet.startup_lag[unit] <= age[unit, period][:, None]).sum(axis=1)
    return float(fleet.startup_usd[unit, np.maximum(reached - 1, 0)].sum())


def _flows(network: Network, injection: Floats) -> tuple[Floats, Floats, Ints]:
    """By [line, period]: the intact flow, the worst overflow, and the outage that causes it."""
    cause = np.full(network.limit_mw.shape, INTACT, np.int64)
    if not network.names:
        return np.zeros(cause.shape), np.zeros(cause.shape), cause
    lines, buses = len(network.names), len(injection)
    ends = np.column_stack([network.from_bus, network.to_bus])
    entries = np.tile([1.0, -1.0], lines), (np.repeat(np.arange(lines), 2), ends.ravel())
    incidence = sp.csr_array(entries, shape=(lines, buses))[:, 1:]
    angle_to_flow = sp.diags_array(network.susceptance) @ incidence
    lu = splu((incidence.T @ angle_to_flow).tocsc(), "MMD_AT_PLUS_A", options={"SymmetricMode": True})
    flow = np.ascontiguousarray(angle_to_flow @ lu.solve(injection[1:]))
    overflow = np.maximum(np.abs(flow) - network.limit_mw, 0)
    if len(network.outages) and np.isfinite(network.emergency_mw).any():
        # The slack bus gets a row after the factors' last, which no sweep touches.
        rows, columns = (np.append(buses - 1, order).astype(np.int64) for order in (lu.perm_r, lu.perm_c))
        pivots = lu.U.diagonal()
        _worsen_by_outages(
            *(_by_column(sp.tril(lu.L, -1)), _by_column(sp.triu(lu.U, 1)), pivots, rows[ends], columns[ends]),
            *(network.susceptance, network.outages, network.emergency_mw, flow),
            np.abs(flow[network.outages]).max(axis=1),
            (network.emergency_mw + overflow - np.abs(flow)).min(axis=1),
            *(overflow, cause),
        )
    return flow, overflow, cause


def _by_column(matrix: sp.sparray) -> _Triangle:
    columns = sp.csc_array(matrix)
    return columns.indptr.astype(np.int64), columns.indices.astype(np.int64), columns.data


@njit(cache=True)
def _eliminate(triangle: _Triangle, column: int, angles: Floats) -> None:
    """One column of a triangular solve, for a block of right-hand sides."""
    starts, rows, values = triangle
    known = angles[column]
    for entry in range(starts[column], starts[column + 1]):
        row, value = angles[rows[entry]], values[entry]
        for k in range(len(known)):
            row[k] -= value * known[k]


@njit(cache=True, error_model="numpy")
def _worsen_by_outages(
    lower: _Triangle,
    upper: _Triangle,
    pivots: Floats,
    power_rows: Ints,
    angle_rows: Ints,
    susceptance: Floats,
    outages: Ints,
    emergency: Floats,
    flow: Floats,
    peak: Floats,
    headroom: Floats,
    overflow: Floats,
    cause: Ints,
) -> None:
    """Raise `overflow` to the worst over all outages, and name each in `cause`.

    Losing a line equals sending between its ends just the power that it would then carry. A pair of line
    and outage is skipped only if the outage's `peak` flow could not use up the line's least `headroom`.
    """
    slack = len(pivots)
    angles, transfer = np.empty((slack + 1, _BLOCK)), np.empty(_BLOCK)
    for first in range(0, len(outages), _BLOCK):
        lost = outages[first : first + _BLOCK]
        angles.fill(0.0)
        for k, line in enumerate(lost):
            angles[power_rows[line, 0], k] += 1.0
            angles[power_rows[line, 1], k] -= 1.0
        angles[slack].fill(0.0)
        for column in range(slack):
            _eliminate(lower, column, angles)
        for column in range(slack - 1, -1, -1):
            for k in range(_BLOCK):
                angles[column, k] /= pivots[column]
            _eliminate(upper, column, angles)
        for k, line in enumerate(lost):
            own_share = susceptance[line] * (angles[angle_rows[line, 0], k] - angles[angle_rows[line, 1], k])
            transfer[k] = 1.0 / (1.0 - own_share)
        for line in range(len(flow)):
            if headroom[line] == np.inf:
                continue
            source, target = angles[angle_rows[line, 0]], angles[angle_rows[line, 1]]
            for k, outage in enumerate(lost):
                share = susceptance[line] * (source[k] - target[k]) * transfer[k]
                if abs(share) * peak[first + k] <= headroom[line] or outage == line:
                    continue
                for period in range(flow.shape[1]):
                    excess = abs(flow[line, period] + share * flow[outage, period]) - emergency[line, period]
                    if excess > overflow[line, period]:
                        overflow[line, period], cause[line, period] = excess, outage
