import numpy as np
import pytest

from benchmarks.measure import Measurement
from benchmarks.report import table
from benchmarks.run import main
from benchmarks.scaling import more_periods, more_units
from dplr_core.check import check
from tests.core.random_cases import solve
from tests.core.small_cases import simple_case


def test_the_table_gives_excess_gap_and_speed_up():
    results = [
        Measurement("grid", "certified", 2.0, 300, cost=1001.0, bound=990.99),
        Measurement("grid", "milp", 100.0, 900, capped=True),
    ]
    text = table(results, {"grid": 1000.0})
    assert "| grid | certified | 1,001 | +0.100 | 991 | 1.000 | 2.0 | 300 | > 50 |" in text
    assert "| grid | milp | no schedule |  |  |  | cap | 900 |  |" in text
    assert "median 50 times as fast" in text


def test_a_folder_is_measured_once_and_reported(square_file, tmp_path):
    main([square_file.parent], method=["certified"], match="square", out=tmp_path)
    (kept,) = (tmp_path / "certified").rglob("*.json")
    measured = kept.read_text()
    main([square_file.parent], method=["certified"], match="square", out=tmp_path)
    assert kept.read_text() == measured
    assert "/square | certified |" in (tmp_path / "table.md").read_text()
    assert (tmp_path / "quality.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("grow", [more_units, more_periods])
def test_three_times_the_case_costs_about_three_times_as_much(grow):
    case = grow(simple_case([(20, 100, 0, 10), (0, 50, 0, 20)], [130.0, 60.0]), 3)
    assert np.size(case.fleet.forced) == 12
    assert check(case, solve(case).schedule).total_usd == pytest.approx(3 * (1600 + 600), rel=0.04)
