"""Multipliers, which are per MW held for a period, as the prices per MWh that a market publishes."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from dplr_core.arrays import Floats, labelled
from dplr_core.bound import admissible
from dplr_core.case import Case
from dplr_core.network.grid import Grid
from dplr_core.network.limits import carry, join, unseen
from dplr_core.solution import Limits, Multipliers

NOISE_USD_PER_MW = 1e-9
"""A smaller shadow price is a solver's rounding, and does not make a limit binding."""


def if_any(doc: str, *dims: str, units: str) -> Any:
    """A `labelled` field that is None unless the method solved the convex-hull relaxation."""
    return field(default=None, metadata=labelled(doc, *dims, units=units).metadata)


@dataclass(frozen=True, eq=False)
class Binding(Limits):
    """The line limits that have a price, nodal or convex-hull, in order of line and period."""

    flow_mw: Floats = labelled("Flow from the from-bus, after the outage if any", "limit", units="MW")
    limit_mw: Floats = labelled("The rating that applies", "limit", units="MW")
    shadow_price: Floats = labelled("Saving from one more MW of rating", "limit", units="USD/MWh")
    convex_hull_price: Floats | None = if_any("Convex-hull price of the limit", "limit", units="USD/MWh")


@dataclass(frozen=True, eq=False, kw_only=True)
class Prices:
    """`lmp` is the sum of its three parts. An injection is worth the first two."""

    lmp: Floats = labelled("Cost of more load, with the commitment fixed", "bus", "period", units="USD/MWh")
    lmp_energy: Floats = labelled(
        "The part that is the price at its island's slack", "bus", "period", units="USD/MWh"
    )
    lmp_congestion: Floats = labelled(
        "The part from line limits; positive where more load adds to them", "bus", "period", units="USD/MWh"
    )
    lmp_shedding: Floats = labelled(
        "The part, never positive, that caps it at the price of shedding", "bus", "period", units="USD/MWh"
    )
    reserve_price: Floats = labelled(
        "Cost of more reserve, commitment fixed", "product", "period", units="USD/MWh"
    )
    binding: Binding
    convex_hull_price: Floats | None = if_any("Convex-hull price of power", "bus", "period", units="USD/MWh")
    convex_hull_reserve_price: Floats | None = if_any(
        "Convex-hull price of reserve", "product", "period", units="USD/MWh"
    )


def quote(case: Case, grid: Grid, flow_mw: Floats, duals: Multipliers, hull: Multipliers | None) -> Prices:
    """The prices of a dispatch with intact flows [line, period], and those of the convex hull if given."""
    hours = case.horizon.step_minutes / 60
    duals = admissible(case, duals)
    hull = None if hull is None else admissible(case, hull)
    nodal, energy = grid.bus_prices(duals), duals.energy[grid.islands.of_bus]
    # More load can always be shed, unless all it does is to offset a negative load.
    capped = np.where(case.demand.load_mw < 0, nodal, np.minimum(nodal, case.demand.shed_usd_per_mw))
    limits = _priced(duals) if hull is None else join(_priced(duals), unseen(_priced(duals), _priced(hull)))
    limits = limits[np.lexsort((limits.sign, limits.outage, limits.period, limits.line))]
    return Prices(
        lmp=capped / hours,
        lmp_energy=energy / hours,
        lmp_congestion=(nodal - energy) / hours,
        lmp_shedding=(capped - nodal) / hours,
        reserve_price=duals.reserve / hours,
        binding=Binding(
            *(limits.line, limits.outage, limits.period, limits.sign),
            flow_mw=limits.sign * grid.limit_flows(limits, flow_mw),
            limit_mw=grid.ratings(limits),
            shadow_price=carry(duals.limits, duals.line, limits) / hours,
            convex_hull_price=None if hull is None else carry(hull.limits, hull.line, limits) / hours,
        ),
        convex_hull_price=None if hull is None else grid.bus_prices(hull) / hours,
        convex_hull_reserve_price=None if hull is None else hull.reserve / hours,
    )


def _priced(multipliers: Multipliers) -> Limits:
    return multipliers.limits[multipliers.line > NOISE_USD_PER_MW]
