"""A schedule as the solution file of UnitCommitment.jl 0.4: each quantity by name, then by period."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from dplr_core.case import Case
from dplr_core.market.offers import ages, production_usd, startup_usd
from dplr_schemas.inputs.readers.ucjl import OLD_RESERVE
from dplr_schemas.runs.results import Results

DEFAULT_RESERVE = "r1"
"""What UnitCommitment.jl calls the reserve of a file that gives it no name."""


def ucjl_solution(case: Case, results: Results, reserve_name: str | None) -> dict[str, Any]:
    """All periods, the look-ahead included. Costs are per period, as they are in that package."""
    fleet, profiles, bids = case.fleet, case.profiles, case.profiles.is_load
    on, was_on = results.on == 1, ages(fleet, results.on) > 0
    injection = results.shed_mw - case.demand.load_mw
    np.add.at(injection, fleet.bus, results.power_mw)
    np.add.at(injection, profiles.bus, results.profile_mw)
    optional = {
        "Thermal production (MW)": _series(fleet.names, results.power_mw),
        "Thermal production cost ($)": _series(fleet.names, production_usd(fleet, results)),
        "Startup cost ($)": _series(fleet.names, startup_usd(fleet, results.on)),
        "Is on": _series(fleet.names, on),
        "Switch on": _series(fleet.names, on & ~was_on),
        "Switch off": _series(fleet.names, was_on & ~on),
        "Net injection (MW)": _series(case.buses, injection),
        "Load curtail (MW)": _series(case.buses, results.shed_mw),
        "Line overflow (MW)": _series(case.network.names, results.overflow_mw),
        "Price-sensitive loads (MW)": _series(profiles.names, -results.profile_mw, bids),
        "Profiled production (MW)": _series(profiles.names, results.profile_mw, ~bids),
        "Profiled production cost ($)": _series(
            profiles.names, profiles.usd_per_mw * results.profile_mw, ~bids
        ),
    }
    name = DEFAULT_RESERVE if reserve_name in (None, OLD_RESERVE) else reserve_name
    products = [name] if reserve_name or case.demand.reserve_mw.any() else []
    return {key: series for key, series in optional.items() if series} | {
        "Spinning reserve (MW)": dict.fromkeys(
            products, _series(fleet.names, results.reserve_mw, fleet.spins)
        ),
        "Spinning reserve shortfall (MW)": dict.fromkeys(
            products, results.reserve_short_mw.round(9).tolist()
        ),
    }


def _series(names: Sequence[str], values: np.ndarray, chosen: np.ndarray | None = None) -> dict[str, Any]:
    rows = (values.astype(float).round(9) + 0.0).tolist()  # adding 0 turns -0.0 into 0.0
    return {name: rows[index] for index, name in enumerate(names) if chosen is None or chosen[index]}
