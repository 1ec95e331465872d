"""`--n1 all`."""

import json

import pytest

from dplr_flows import UsageError, open_run, solve
from tests.flows.cases import line, square, write_case


def test_every_line_but_the_bridges_is_an_outage(dplr, tmp_path):
    case = square(300)
    case["Buses"]["farm"] = {"Load (MW)": 5}
    case["Transmission lines"]["spur"] = line("west", "farm", 50)
    done = dplr("solve", write_case(tmp_path / "a.json", case), "--n1", "all", "--store", tmp_path, "--json")
    run = open_run(json.loads(done.stdout)["run_dir"])
    assert run.manifest.case.n1 == "all"
    assert "covers 5 of the 6 lines" in done.stderr and "split the network: 1" in done.stderr

    case["Contingencies"] = {name: {"Affected lines": [name]} for name in ("ne", "es", "sw", "wn", "ns")}
    listed = solve(write_case(tmp_path / "a.json", case), store=tmp_path)
    assert run.manifest.case.fingerprint == listed.manifest.case.fingerprint
    assert run.summary.total_cost == listed.summary.total_cost


@pytest.mark.parametrize(
    "command", [["solve"], ["run"], ["serve"], ["backfill", "--from", "2027-01-01", "--to", "2027-01-01"]]
)
def test_it_contradicts_no_n1(dplr, square_file, command):
    assert "contradict" in dplr(*command, square_file, "--n1", "all", "--no-n1", status=2).stderr


def test_another_word_is_refused(square_file, tmp_path):
    with pytest.raises(UsageError, match="True, False or 'all'"):
        solve(square_file, store=tmp_path, n1="none")
