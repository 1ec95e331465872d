"""Generators become thermal units, or profiles and price-sensitive loads where they can consume."""

from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from dplr_schemas.inputs import catalog
from dplr_schemas.inputs.cells import CellError, TableMaker
from dplr_schemas.inputs.limits import MAX_MAGNITUDE
from dplr_schemas.inputs.readers.matpower.costs import Curve, read_curve
from dplr_schemas.inputs.readers.matpower.matrices import CaseFile, Matrix
from dplr_schemas.inputs.readers.matpower.network import bus_names, in_service
from dplr_schemas.inputs.readers.matpower.overrides import left_blank
from dplr_schemas.inputs.spec import TableSpec
from dplr_schemas.inputs.table import Origin, Table

_SPECS = (
    *(catalog.UNITS, catalog.COST_CURVES, catalog.STARTUP_COSTS),
    *(catalog.PROFILES, catalog.PRICE_SENSITIVE_LOADS, catalog.STORAGE),
)


@dataclass(frozen=True)
class Claims:
    """The generators that a folder gives a cost curve, a row as a profile, or a row as storage."""

    curves: Collection[str]
    profiles: Collection[str]
    storage: Collection[str]


def make_generators(case: CaseFile, claims: Claims, maker: TableMaker) -> dict[str, Table]:
    """The tables by name. The cells that MATPOWER has no value for are blank."""
    gen = in_service(case.gen, case.bus, "Generators", "GEN_STATUS", "GEN_BUS")
    gen.refuse(gen["PMIN"] > gen["PMAX"], "PMIN", "is above PMAX", "Correct one of the two")
    claimed = np.array([any(name in own for own in vars(claims).values()) for name in gen.names], dtype=bool)
    idle = (gen["PMIN"] == 0) & (gen["PMAX"] == 0) & ~claimed
    gen.note("Generators with no active power, such as synchronous condensers, are left out", idle)
    gen = gen.take(~idle & (gen["PMIN"] <= gen["PMAX"]))
    builder = _Builder(gen, _cost_rows(case, gen), claims)
    for row, given in enumerate(
        zip(gen.names, bus_names(gen["GEN_BUS"]), gen["PMIN"], gen["PMAX"], strict=True)
    ):
        builder.add(row, *given)
    builder.report()
    return {spec.name: builder.table(spec, maker) for spec in _SPECS}


def _cost_rows(case: CaseFile, gen: Matrix) -> Matrix | None:
    costs, count, report = case.gencost, len(case.gen), gen.report
    if not len(costs):
        return None
    if len(costs) not in (count, 2 * count):
        cause = f"there are {len(costs):,} cost rows for {count:,} generators"
        remedy = "Give one for each, in service or not, and for reactive power either none or as many again"
        report.stop(costs.file, f"line {costs.lines[0]}, gencost", None, cause, remedy)
    if len(costs) > count:
        report.notes.append("The costs of reactive power, in the second half of gencost, are left out.")
    own = costs.take(gen.numbers - 1)
    own.require_finite()
    return own


@dataclass
class _Builder:
    gen: Matrix
    costs: Matrix | None
    claims: Claims
    _rows: dict[str, list[tuple[int, dict[str, Any]]]] = field(default_factory=dict)
    _notes: dict[str, list[str]] = field(default_factory=dict)
    _excess_usd: dict[str, float] = field(default_factory=dict)
    _costless: list[int] = field(default_factory=list)

    def __post_init__(self) -> None:
        ramps = [
            self.gen[c].clip(0, MAX_MAGNITUDE) * n
            for c, n in (("RAMP_30", 2), ("RAMP_10", 6), ("RAMP_AGC", 60))
        ]
        # A cell cannot hold Inf, and the largest number limits nothing either.
        self._ramp_mw_per_h = np.select([ramp > 0 for ramp in ramps], ramps, 0).clip(max=MAX_MAGNITUDE)

    def add(self, row: int, name: str, bus: str, low: float, high: float) -> None:
        if name in self.claims.storage:
            rates = {"max_discharge_mw": max(high, 0.0), "max_charge_mw": -low if low < 0 else None}
            self._append(catalog.STORAGE, row, unit=name, bus=bus, **rates)
        elif name in self.claims.curves:
            self._add_unit(row, name, bus)
        elif name in self.claims.profiles:
            self._note(
                "Generators in profiles.csv default to no minimum, and their mean price or else 0", name
            )
            curve = self._curve(row, name, low, high) if self.costs else None
            self._add_profile(row, name, bus, min(low, 0.0), high, _mean_price(curve) if curve else 0.0)
        elif not self.costs:
            self._costless.append(row)
        elif curve := self._curve(row, name, low, high):
            if curve.excess_usd > 0:
                self._excess_usd[name] = curve.excess_usd
            if low < 0:
                self._add_consumer(row, name, bus, curve)
            else:
                self._add_unit(row, name, bus, curve)

    def _curve(self, row: int, name: str, low: float, high: float) -> Curve | None:
        assert self.costs
        try:
            curve = read_curve(self.costs.row(row), low, high)
        except CellError as error:
            self.gen.report.add(self.costs.file, self.costs.where(row), None, *error.args)
            return None
        if curve.extended:
            self._note("Piecewise costs are extended along their end pieces to PMIN and PMAX", name)
        return curve

    def _add_unit(self, row: int, name: str, bus: str, curve: Curve | None = None) -> None:
        if ramp := self._ramp_mw_per_h[row] or None:
            self._note("Ramps are the file's RAMP_30, RAMP_10 or RAMP_AGC, as an hourly rate", name)
        self._append(catalog.UNITS, row, unit=name, bus=bus, ramp_up_mw_per_h=ramp, ramp_down_mw_per_h=ramp)
        for mw, usd in zip(curve.mw, curve.usd, strict=True) if curve else ():
            self._append(catalog.COST_CURVES, row, unit=name, output_mw=mw, cost_usd_per_h=usd)
        start, stop = self.costs.row(row)[1:3] if self.costs else (0, 0)
        if stop:
            self._note("Shut-down costs are added to the start-up costs, and so paid at the next start", name)
        if start + stop:
            self._append(catalog.STARTUP_COSTS, row, unit=name, cost_usd=start + stop)

    def _add_consumer(self, row: int, name: str, bus: str, curve: Curve) -> None:
        """As the curve is convex, its pieces are used in their order, even when they are split up."""
        assert self.costs
        low, high = curve.mw[[0, -1]]
        has_fixed_costs = abs(curve.at(0)) > 1e-6 or self.costs.row(row)[1:3].any()
        if high > 0 and (len(curve.mw) > 2 or has_fixed_costs):
            self._note("Generators with a negative PMIN are split at 0 MW into a unit and loads", name)
            self._add_unit(row, name, bus, curve.between(0.0, high))
            self._add_loads(row, name, bus, curve.between(low, 0.0), alone=False)
            return
        if high == 0:
            self._note("Dispatchable loads (PMIN below a PMAX of 0) are price-sensitive loads", name)
            self._add_loads(row, name, bus, curve, alone=True)
        elif len(curve.mw) <= 2:
            self._note("Generators with a negative PMIN and one price are profiles, with no commitment", name)
            self._add_profile(row, name, bus, low, high, _mean_price(curve))
        else:
            self._note("Generators with a negative PMAX are split there into a fixed profile and loads", name)
            self._add_profile(row, name, bus, high, high, curve.slopes[-1])
            self._add_loads(row, name, bus, curve, alone=False)
        constant = curve.usd[-1] - high * (curve.slopes[-1] if len(curve.mw) > 1 else _mean_price(curve))
        if abs(constant) > 1e-6 or self.costs.row(row)[1:3].any():
            self._note("Constant, start-up and shut-down costs of what only consumes are left out", name)

    def _add_profile(self, row: int, name: str, bus: str, low: float, high: float, price: float) -> None:
        self._append(
            catalog.PROFILES, row, unit=name, bus=bus, min_mw=low, max_mw=high, cost_usd_per_mwh=price
        )

    def _add_loads(self, row: int, name: str, bus: str, curve: Curve, alone: bool) -> None:
        blocks = list(zip(np.diff(curve.mw), curve.slopes, strict=True))[::-1]
        for number, (mw, bid) in enumerate(blocks, 1):
            load = name if alone and len(blocks) == 1 else f"{name}_load{number}"
            self._append(
                catalog.PRICE_SENSITIVE_LOADS, row, load=load, bus=bus, demand_mw=mw, bid_usd_per_mwh=bid
            )

    def _append(self, spec: TableSpec, row: int, **cells: Any) -> None:
        self._rows.setdefault(spec.name, []).append((row, cells))

    def _note(self, text: str, name: str) -> None:
        self._notes.setdefault(text, []).append(name)

    def report(self) -> None:
        report = self.gen.report
        for row in self._costless:
            remedy = "Add mpc.gencost, or put the file in a case folder with a cost_curves.csv"
            report.add(self.gen.file, self.gen.where(row), None, "the generator has no cost", remedy)
        for text, names in self._notes.items():
            report.note(text, names)
        excess = self._excess_usd.values()
        report.note(
            f"Polynomial costs are made piecewise linear, which overstates one by at most "
            f"{max(excess, default=0):,.2f} $/h and all together by at most {sum(excess):,.2f} $/h",
            list(self._excess_usd),
        )

    def table(self, spec: TableSpec, maker: TableMaker) -> Table:
        rows = self._rows.get(spec.name, [])
        cells = {column.name: [own.get(column.name) for _, own in rows] for column in spec.columns}
        source = self.costs if self.costs and not spec.unique else self.gen
        origin = Origin(source.file, lambda row: source.where(rows[row][0]), {"cost_usd": "STARTUP"})
        return maker.make(spec, origin, cells, left_blank(spec))


def _mean_price(curve: Curve) -> float:
    """Of the output above the minimum, or else of all of it."""
    if len(curve.mw) > 1:
        return float((curve.usd[-1] - curve.usd[0]) / (curve.mw[-1] - curve.mw[0]))
    return float(curve.usd[0] / curve.mw[0]) if abs(curve.mw[0]) > 1e-9 else 0.0
