"""Larger cases made from a given one, to show how the time grows."""

from dataclasses import fields, replace
from typing import Any

import numpy as np

from dplr_core.case import Case

SPREAD = 0.02
"""Copies differ in cost, and days in load, by up to this share: real ones are never quite alike."""


def _tiled(part: Any, dimension: str, times: int) -> Any:
    changes: dict[str, Any] = {}
    for field in fields(part):
        dims, value = field.metadata["dims"], getattr(part, field.name)
        if dimension in dims and isinstance(value, tuple):
            changes[field.name] = tuple(f"{name}.{copy}" for copy in range(times) for name in value)
        elif dimension in dims:
            changes[field.name] = np.concatenate([value] * times, axis=dims.index(dimension))
    return replace(part, **changes)


def more_units(case: Case, times: int) -> Case:
    """Copies of every unit, with load, reserve, profiles and line ratings grown to match."""
    fleet, profiles, network, demand = (
        _tiled(case.fleet, "unit", times),
        case.profiles,
        case.network,
        case.demand,
    )
    dearer = np.random.default_rng(0).uniform(1 - SPREAD, 1 + SPREAD, (len(fleet.names), 1, 1))
    return replace(
        case,
        fleet=replace(fleet, curve_usd=fleet.curve_usd * dearer),
        profiles=replace(profiles, min_mw=profiles.min_mw * times, max_mw=profiles.max_mw * times),
        network=replace(
            network, limit_mw=network.limit_mw * times, emergency_mw=network.emergency_mw * times
        ),
        demand=replace(demand, load_mw=demand.load_mw * times, reserve_mw=demand.reserve_mw * times),
    )


def more_periods(case: Case, times: int) -> Case:
    """The horizon, again and again."""
    fleet, profiles, network, demand = (
        _tiled(part, "period", times) for part in (case.fleet, case.profiles, case.network, case.demand)
    )
    lower = np.repeat(np.random.default_rng(0).uniform(1 - SPREAD, 1, times), case.periods)
    return replace(
        case,
        fleet=fleet,
        profiles=profiles,
        network=network,
        demand=replace(demand, load_mw=demand.load_mw * lower),
        horizon=replace(case.horizon, operating_periods=case.periods * times),
    )
