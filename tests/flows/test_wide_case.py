"""A case with storage, DC lines, islands and several reserve products, from solve to export."""

import json

import numpy as np
import pytest
from pytest import approx

from dplr_flows import export, settle, solve, verify
from tests.core.random_cases import wide_case


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    case = wide_case(101, units=2, hard=False)
    return solve(case, store=tmp_path_factory.mktemp("store"), max_iterations=6)


def test_it_is_replayed_to_the_bit(run):
    assert run.summary.iterations > 3 and verify(run, replay=True)


def test_the_tables_alone_show_each_island_balanced_and_each_reserve_held(run):
    case, schedule, prices, links = run.case, *map(run.table, ("schedule", "prices", "dc_lines"))
    net = (
        prices.pivot(index="bus", columns="period", values="shed_mw").loc[list(case.buses)]
        - case.demand.load_mw
    )
    net = net.add(schedule.pivot_table("power_mw", "bus", "period", "sum"), fill_value=0)
    for name, start, end in zip(case.links.names, case.links.from_bus, case.links.to_bus, strict=True):
        flow = links[links.line == name].flow_mw.to_numpy()
        net.loc[case.buses[start]] -= flow
        net.loc[case.buses[end]] += flow
    assert net.groupby(np.repeat([0, 1, 2], [4, 3, 1])).sum().to_numpy() == approx(0, abs=1e-5)

    awards, reserves = run.table("reserve_awards"), run.table("reserves").set_index(["reserve", "period"])
    held = awards.groupby(["reserve", "period"]).reserve_mw.sum().reindex(reserves.index, fill_value=0)
    assert held.any() and (held + reserves.short_mw).tolist() == approx(reserves.required_mw.tolist())
    stores = run.table("storage").eval("discharge_mw - charge_mw")
    assert stores.any() and schedule[schedule.kind == "storage"].power_mw.tolist() == approx(stores.tolist())


def test_storage_and_dc_lines_are_settled_and_exported(run):
    settlement = settle(run)
    units, lines = settlement.table("units").set_index("unit"), settlement.table("lines").set_index("line")
    price = run.results.lmp_energy + run.results.lmp_congestion
    earned = price.values[run.case.storage.bus] * (run.results.discharge_mw - run.results.charge_mw)
    assert units.energy_revenue_usd[["s0", "s1"]].tolist() == approx(earned.sum("period").values, abs=0.01)
    assert lines.index[lines.kind == "dc"].tolist() == ["dc0", "dc1"]
    solution = json.loads(export(run).read_text())
    assert solution["Storage level (MWh)"]["s1"] == approx(run.results.level_mwh.sel(storage="s1").values)
    assert list(solution["Spinning reserve (MW)"]) == ["r0", "r1", "r2"]
