"""Prices against hand calculation, and against the cost of the case solved again with a little more."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from dplr_core.case import Links
from dplr_core.solution import INTACT
from tests.core.market.markets import as_case, clear, market, offer, rich, triangle
from tests.flows.cases import line

STEP_MW = 0.01


def slope(case, cleared, part, name, index):
    """The cost per MWh of a little more of one input, with the commitment held."""
    values = getattr(getattr(case, part), name).copy()
    values[index] += STEP_MW
    held = replace(case, fleet=replace(case.fleet, forced=cleared.outcome.schedule.on))
    moved = replace(held, **{part: replace(getattr(case, part), **{name: values})})
    cost = clear(moved, "milp", 0).verdict.total_usd
    return (cost - cleared.verdict.total_usd) / STEP_MW / (case.horizon.step_minutes / 60)


@pytest.mark.parametrize("method", ["certified", "paper", "milp"])
@pytest.mark.parametrize(("minutes", "per_hour"), [(60, 1), (15, 4)])
def test_a_loop_prices_a_bus_above_every_offer(method, minutes, per_hour):
    """One more MW at c takes 2 MW more from b and 1 MW less from a: 2 * 50 - 20."""
    prices = clear(as_case(triangle(minutes)), method).prices
    assert prices.lmp[:, 0] / per_hour == approx([20, 50, 80])
    assert prices.lmp_energy[:, 0] / per_hour == approx([20] * 3)
    assert prices.lmp_congestion[:, 0] / per_hour == approx([0, 30, 60])
    binding = prices.binding
    first = binding.shadow_price.argmax()
    assert (binding.line[first], binding.outage[first], binding.sign[first]) == (2, INTACT, 1)
    assert binding.shadow_price.sum() / per_hour == approx(90)
    assert binding.flow_mw[first] == approx(80) and binding.limit_mw[first] == 80


def test_a_limit_that_binds_only_after_an_outage_names_it():
    """Either line must carry everything alone. The weaker one is drawn against the flow."""
    lines = {"strong": line("a", "b", 100), "weak": line("b", "a", 40)}
    outages = {name: {"Affected lines": [name]} for name in lines}
    generators = {"cheap": offer("a", 20), "dear": offer("b", 50)}
    case = market({"a": [0], "b": [100]}, generators, transmission_lines=lines, contingencies=outages)
    prices = clear(as_case(case)).prices
    binding = prices.binding
    assert prices.lmp[:, 0] == approx([20, 50])
    assert np.column_stack([binding.line, binding.outage, binding.sign]).tolist() == [[1, 0, -1]]
    assert (*binding.flow_mw, *binding.limit_mw, *binding.shadow_price) == approx((-60, 60, 30))


def test_a_price_is_the_cost_of_one_more_mw():
    case = as_case(rich(2))
    cleared = clear(case)
    prices = cleared.prices
    assert np.abs(prices.lmp_congestion).max() > 1
    assert prices.lmp == approx(prices.lmp_energy + prices.lmp_congestion + prices.lmp_shedding)
    for index in np.ndindex(prices.lmp.shape):
        assert slope(case, cleared, "demand", "load_mw", index) == approx(prices.lmp[index], abs=0.01)
    for index, price in np.ndenumerate(prices.reserve_price):
        assert slope(case, cleared, "demand", "reserve_mw", index) == approx(price, abs=0.01)


def test_a_shadow_price_is_the_saving_from_one_more_mw_of_rating():
    case = as_case(rich(1))
    cleared = clear(case)
    binding = cleared.prices.binding
    after = (binding.outage != INTACT) & (binding.shadow_price > 0)
    assert after.any()
    for cell in set(zip(binding.line[after], binding.period[after], strict=True)):
        price = binding.shadow_price[after & (binding.line == cell[0]) & (binding.period == cell[1])].sum()
        assert -slope(case, cleared, "network", "emergency_mw", cell) == approx(price, abs=0.01)


def test_load_never_costs_more_than_shedding_it_though_power_at_its_bus_may_be_worth_more():
    """Shedding at b sets 100. Power at c relieves a-c twice as well, so it is worth 20 + 2 * 80."""
    document = triangle(shedding=100, load_c=10)
    document["Buses"]["b"]["Load (MW)"] = [400]
    document["Generators"] = {"cheap": offer("a", 20, high=900), "local": offer("c", 150, high=5)}
    case = as_case(document)
    cleared = clear(case)
    prices = cleared.prices
    assert prices.lmp[:, 0] == approx([20, 100, 100]) and prices.lmp_shedding[:, 0] == approx([0, 0, -80])
    assert slope(case, cleared, "demand", "load_mw", (2, 0)) == approx(100)
    assert cleared.lmp.units.energy_revenue_usd.tolist() == [245 * 20, 5 * 180]
    assert cleared.lmp.loads.charge_usd.tolist() == [0, 250 * 100, 0]
    assert cleared.lmp.horizon_lost_opportunity_usd == 0


def test_a_convex_hull_price_carries_the_fixed_cost_of_the_marginal_unit():
    """The peaker's cheapest MW, at full output, costs 40 + 1,000 / 100."""
    generators = {"base": offer("a", 10, high=100), "peaker": offer("a", 40, high=100, no_load=1000)}
    prices = clear(as_case(market({"a": [130]}, generators))).prices
    assert prices.lmp.item() == approx(40) and prices.convex_hull_price.item() == approx(50, abs=0.01)


@pytest.mark.parametrize("method", ["certified", "paper", "milp"])
@pytest.mark.parametrize(("rating", "prices"), [(0, [20, 20, 50]), (30, [20, 20, 50]), (80, [20, 20, 20])])
def test_each_island_has_its_own_price_until_a_dc_line_has_room(method, rating, prices):
    generators = {"cheap": offer("a", 20), "dear": offer("c", 50)}
    case = as_case(
        market({"a": [0], "b": [10], "c": [60]}, generators, transmission_lines={"ab": line("a", "b", 999)})
    )
    most = np.full((1, 1), float(rating))
    cleared = clear(replace(case, links=Links(("dc",), np.array([2]), np.array([1]), -most, most)), method)
    assert cleared.prices.lmp[:, 0] == approx(prices) and not cleared.prices.lmp_congestion.any()
    assert cleared.outcome.schedule.link_mw.item() == approx(-min(rating, 60))
    assert cleared.lmp.lines.congestion_rent_usd.tolist() == [0, min(rating, 60) * (prices[2] - 20)]


@pytest.mark.parametrize("method", ["certified", "paper", "milp"])
def test_a_phase_shifter_pushes_flow_off_a_full_line(method):
    """A shift of -30 MW on a-c drives 10 MW round the loop against it, so the cheap unit gives 30 MW more."""
    case = as_case(triangle())
    cleared = clear(replace(case, network=replace(case.network, shift_mw=np.array([0, 0, -30.0]))), method)
    assert cleared.outcome.schedule.power_mw[:, 0] == approx([120, 30])
    assert cleared.verdict.flow_mw[:, 0] == approx([40, 70, 80])
    assert cleared.lmp.lines.congestion_rent_usd.tolist() == [0, 0, 150 * 80 - 120 * 20 - 30 * 50]
    assert cleared.lmp.horizon_lost_opportunity_usd == 0


@pytest.mark.parametrize("method", ["certified", "paper", "milp"])
def test_products_that_share_a_unit_share_its_price(method):
    """The cheap unit alone can hold `near`, and holds the part of `far` that the small one cannot."""
    generators = {
        "cheap": offer("a", 20, high=100, **{"Reserve eligibility": ["near", "far"]}),
        "small": offer("a", 90, high=5, **{"Reserve eligibility": ["far"], "Must run?": True}),
        "dear": offer("a", 50),
    }
    reserves = {name: {"Amount (MW)": mw} for name, mw in (("near", 10), ("far", 25), ("unused", 0))}
    cleared = clear(as_case(market({"a": [120]}, generators, reserves=reserves)), method)
    assert cleared.outcome.schedule.reserve_mw[..., 0] == approx(
        np.array([[10, 20, 0], [0, 5, 0], [0, 0, 0]])
    )
    assert cleared.prices.reserve_price[:, 0] == approx([30, 30, 0])
    assert cleared.lmp.units.reserve_revenue_usd.tolist() == [900, 150, 0]
