"""`dplr runs`, `show` and `diff`, and the history."""

import numpy as np

from dplr_flows import solve
from tests.flows.cases import STUBBORN, impossible, pair, square, unit, write_case


def test_runs_lists_every_kind_of_run(dplr, square_file, tmp_path):
    assert "not a store" in dplr("runs", "--store", tmp_path, status=2).stderr
    published = solve(square_file, store=tmp_path, method="milp")
    dplr(
        "solve",
        write_case(tmp_path / "c.json", impossible()),
        "--store",
        tmp_path,
        "--method",
        "milp",
        status=3,
    )
    (tmp_path / "runs/stray").mkdir()
    rows = {row.split()[4]: row.split() for row in dplr("runs", "--store", tmp_path).stdout.splitlines()[1:]}
    assert rows.keys() == {"penalised", "failed", "unreadable"}
    assert rows["penalised"][0] == str(published.path)
    assert rows["penalised"][5] == f"{published.summary.total_cost:,.2f}"


def test_show_explains_a_run_and_an_iteration(dplr, paper_run):
    text = dplr("show", paper_run.path).stdout
    for expected in ("4 units, 4 buses, 5 lines", "step 0.05", paper_run.summary.digest, "did not converge"):
        assert expected in text
    text = dplr("show", paper_run.path, "--iteration", 2).stdout
    price = paper_run.iteration(2).multipliers_energy.values[0, 3]
    for expected in (f"{price:,.2f}", "Changed since iteration 1", "Power short"):
        assert expected in text
    assert "0 to 2" in dplr("show", paper_run.path, "--iteration", 3, status=2).stderr


def test_diff_finds_what_was_changed(dplr, tmp_path):
    case = pair()
    case["Generators"]["dear"]["Production cost curve ($)"] = [1, 10_001]
    old = solve(write_case(tmp_path / "c.json", case), store=tmp_path, method="milp")
    case["Buses"]["b"]["Load (MW)"] = 50
    case["Generators"]["spare"] = unit("b", 10, 20, 500)
    new = solve(write_case(tmp_path / "c.json", case), store=tmp_path, method="milp", gap=0.002)
    text = dplr("diff", old.path, new.path).stdout
    for expected in (
        "unit added: spare",
        "demand_load_mw: 1 of 2 values changed, most at bus b, period 0: 100 -> 50",
        "Settings: gap 0.001 -> 0.002",
        "total_cost: 3,201.00 -> 1,000.00",
        "dear: now off in 0",
        "Prices in $/MWh: 1 of 2 values changed, most at bus b, period 0: 50 -> 20",
    ):
        assert expected in text
    assert "fleet_curve" not in text


def test_diff_matches_by_name_and_copes_with_unlike_runs(dplr, paper_run, tmp_path):
    case = square()
    for table in ("Buses", "Generators", "Transmission lines", "Contingencies"):
        case[table] = dict(reversed(case[table].items()))
    reordered = solve(write_case(tmp_path / "square.json", case), store=tmp_path / "a", **STUBBORN)
    assert "Inputs: the same" in dplr("diff", paper_run.path, reordered.path).stdout
    assert dplr("diff", paper_run.path, paper_run.path).stdout.count("the same") == 6

    dplr(
        "solve",
        write_case(tmp_path / "c.json", impossible()),
        "--store",
        tmp_path,
        "--method",
        "milp",
        status=3,
    )
    text = dplr("diff", paper_run.path, *(tmp_path / "runs").iterdir()).stdout
    assert "periods: 6 -> 2" in text and "B is failed" in text


def test_the_history_holds_each_iteration_with_its_limits_aligned(paper_run):
    history, lines = paper_run.history, paper_run.case.network.names
    assert history.adjusted_on.dims == ("iteration", "unit", "period")
    assert history.multipliers_energy.attrs["units"] == "USD/MW"
    assert history.sizes["iteration"] == 3 and history.sizes["limit"] > 0
    for k in range(3):
        file, row = paper_run.iteration(k), history.sel(iteration=k)
        assert row.phase == file.phase
        for name in ("trial_on", "adjusted_on", "imbalance_mw", "multipliers_energy", "lower_bound"):
            np.testing.assert_array_equal(row[name], file[name])
        assert row.overflow_mw.notnull().sum() == file.sizes["limit"]
        for index, name in enumerate(lines):
            expected = file.multipliers_line.where(file.multipliers_limits_line == index).sum()
            np.testing.assert_allclose(row.multipliers_line.where(row.limit_line == name).sum(), expected)
