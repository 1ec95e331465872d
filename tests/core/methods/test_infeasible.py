"""A case with no schedule says which periods, lines or units are the cause."""

from dataclasses import replace

import numpy as np
import pytest

from dplr_core.case import Network
from dplr_core.solution import InfeasibleError
from tests.core.random_cases import solve, with_demand
from tests.core.small_cases import behind_two_lines, simple_case

UNITS = [(20, 100, 200, 10), (20, 50, 200, 20)]

pytestmark = pytest.mark.parametrize("method", ["certified", "paper", "milp"])


def causes(case, method):
    with pytest.raises(InfeasibleError) as refusal:
        solve(case, method=method)
    return refusal.value.causes


def test_too_much_load(method):
    assert causes(simple_case(UNITS, [90, 180, 90]), method) == (
        "period 1: 30.000 MW of load cannot be served",
    )


def test_load_that_only_a_fraction_of_a_unit_could_serve(method):
    """The relaxation is feasible here, so no multipliers can prove that the case is not."""
    (cause,) = causes(simple_case(UNITS, [90, 12]), method)
    assert cause in (
        "period 1: 12.000 MW of load cannot be served",
        "period 1: 8.000 MW more than the load cannot be turned down",
    )


def test_too_much_reserve(method):
    case = with_demand(simple_case(UNITS, [90, 90]), reserve_mw=np.array([[0, 200.0]]))
    found = causes(case, method)
    assert all(cause.startswith("period 1:") for cause in found)
    assert any("spinning reserve is" in cause for cause in found)


def test_a_line_that_cannot_survive_an_outage(method):
    found = causes(behind_two_lines(simple_case(UNITS, [50, 90]), 60), method)
    assert found == (
        "period 1: line north is 30.000 MW over its limit after the loss of south",
        "period 1: line south is 30.000 MW over its limit after the loss of north",
    )


def test_a_unit_that_must_run_but_cannot_start(method):
    case = simple_case(UNITS, [90, 90])
    forced = np.array([[-1, -1], [-1, 1]], np.int8)
    case = replace(case, fleet=replace(case.fleet, forced=forced, startup_limit_mw=np.array([100, 10.0])))
    (cause,) = causes(case, method)
    assert cause.startswith("unit g1 cannot")


def test_a_hard_limit_that_is_very_dear_to_keep_is_still_kept(method):
    """The line `east` is full when A and B share the load. B relieves it by 0.0001 MW per MW, at 10 $."""
    case = simple_case([(0, 100, 0, 10), (0, 100, 0, 20)], [100.0])
    limit = np.array([[np.inf], [50.0], [np.inf]])
    network = Network(
        ("tie", "east", "west"), np.array([0, 0, 1]), np.array([1, 2, 2]), np.array([5000.0, 1, 1]),
        limit, limit * np.inf, limit * np.inf, np.zeros(0, np.int64), np.zeros(3),
    )  # fmt: skip
    case = replace(
        case, buses=("a", "b", "town"), network=network, fleet=replace(case.fleet, bus=np.arange(2))
    )
    case = with_demand(case, load_mw=np.array([[0.0], [0.0], [100.0]]))
    if method == "paper":
        assert causes(case, method)[0].startswith("period 0: line east is 0.005 MW over")
    else:
        assert solve(case, method=method).schedule.power_mw.ravel() == pytest.approx([50, 50], abs=0.1)


def test_an_island_is_not_served_from_outside(method):
    case = behind_two_lines(simple_case(UNITS, [50, 50]), 500)
    case = with_demand(
        replace(case, buses=(*case.buses, "isle")), load_mw=np.array([[0, 0], [50, 50], [0, 7.0]])
    )
    assert causes(case, method) == ("period 1: 7.000 MW of load cannot be served in the island of bus isle",)
