"""Studies under a real Prefect server, and on a real Dask scheduler with worker processes, on loopback."""

import csv
import os
import signal
import socket
import subprocess
import sys
from contextlib import ExitStack
from functools import partial

import pytest
from distributed import LocalCluster

from dplr_flows import open_run, verify
from dplr_flows.study import cluster
from tests.flows.cases import computed
from tests.flows.servers import environment_for, eventually, query

VARIANTS = ["--scenarios", "1", "--load", "0.8,0.9", "--method", "certified,paper", "--max-iterations", "2"]

HERE_THEN_ON_DASK = """
import socket, sys
from dplr_flows.cli import app

case, stores, address, *variants = sys.argv[1:]
for store, *where in (("here", "--jobs", "1"), ("there", "--dask", address)):
    assert not app(["study", case, "--store", f"{stores}/{store}", *variants, *where], standalone_mode=False)

from dplr_flows.study.cluster import connected
from dplr_flows.study.flow import _out_of_reach

with connected(address) as client, socket.socket() as deaf:
    deaf.bind(("127.0.0.1", 0))
    (fault,) = client.run(_out_of_reach, f"http://127.0.0.1:{deaf.getsockname()[1]}/api").values()
    assert "does not answer" in fault
"""


@pytest.fixture
def scheduler():
    loopback = {
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
        "scheduler_kwargs": {"dashboard": False},
    }
    with LocalCluster(n_workers=0, protocol="tcp", **loopback) as running:
        yield running


def start(stack, folder, environment, *arguments):
    """A Python process in a folder of its own, which is killed when the test ends."""
    folder.mkdir()
    log = stack.enter_context((folder / "log").open("w"))
    environment = environment | {"TMPDIR": str(folder)}
    process = subprocess.Popen(
        [sys.executable, *map(str, arguments)], cwd=folder, env=environment, stderr=log
    )
    stack.callback(process.wait)
    stack.callback(process.kill)
    return process


def table(store):
    (file,) = store.glob("studies/*.csv")
    return [row | {"solve_seconds": None} for row in csv.DictReader(file.read_text().splitlines())]


def test_a_cluster_that_loses_a_worker_gives_the_local_results(
    dplr, server, scheduler, square_file, tmp_path
):
    address, there = scheduler.scheduler_address, tmp_path / "there"
    worker = [
        "-m",
        "distributed.cli.dask_worker",
        address,
        "--host",
        "127.0.0.1",
        "--nthreads",
        1,
        "--no-nanny",
    ]
    worker += ["--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    # The workers are not told of the Prefect server: the study must tell them.
    bare = environment_for(tmp_path / "home", 0)
    del bare["PREFECT_API_URL"]

    def orders_of(name):
        return [
            len(state.processing)
            for state in list(scheduler.scheduler.workers.values())
            if state.name == name
        ]

    with ExitStack() as stack:
        victim, _ = (start(stack, tmp_path / x, bare, *worker, "--name", x) for x in ("victim", "survivor"))
        eventually(lambda: len(scheduler.scheduler.workers) == 2)
        study = start(
            stack,
            tmp_path / "study",
            server,
            "-c",
            HERE_THEN_ON_DASK,
            square_file,
            tmp_path,
            address,
            *VARIANTS,
        )
        eventually(lambda: study.poll() is not None or any(there.glob("studies/variants/*/result.json")))
        # Frozen first, so that it is certain to die with an order in hand.
        os.kill(victim.pid, signal.SIGSTOP)
        eventually(lambda: study.poll() is not None or any(orders_of("victim")))
        assert study.poll() is None, (tmp_path / "study/log").read_text()
        os.kill(victim.pid, signal.SIGKILL)
        assert study.wait(200) == 0, (tmp_path / "study/log").read_text()

        plain = [
            "study",
            square_file,
            "--store",
            tmp_path / "plain",
            *VARIANTS,
            "--dask",
            address,
            "--no-prefect",
        ]
        dplr(*plain)
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(cluster, "current_versions", lambda: {"dplr": "0.0.1", "dplr_core": "other"})
            assert "dplr 0.0.1 ->" in dplr(*plain, "--gap", "0.01", status=2).stderr

    rows = table(tmp_path / "here")
    assert len(rows) == 8
    assert table(there) == table(tmp_path / "plain") == rows
    run = open_run(there / "studies" / rows[-1]["run"])
    assert verify(run)
    assert computed(run.path) == computed(tmp_path / "here/studies" / rows[-1]["run"])

    flow_runs = query(server, "flow_runs", flows={"name": {"any_": ["dplr-study"]}})
    flow_runs = [run for run in flow_runs if str(tmp_path) in run["parameters"]["store"]]
    assert [(run["name"], run["state_type"]) for run in flow_runs] == 2 * [
        ("Study of square.json", "COMPLETED")
    ]
    names = {row["variant"] for row in rows}
    for flow_run in flow_runs:
        ask = partial(query, server, flow_runs={"id": {"any_": [flow_run["id"]]}})
        (artifact,) = ask("artifacts")
        assert all(name in artifact["data"] for name in names)
        # Prefect hears of tasks a little late, so it may never hear of those that the victim finished.
        least = len(names) // 2 if flow_run["parameters"]["dask"] else len(names)
        eventually(lambda ask=ask, least=least: len(names & {x["name"] for x in ask("task_runs")}) >= least)


def test_a_cluster_that_cannot_work_is_explained(dplr, scheduler, square_file, tmp_path, monkeypatch):
    def refusal(address):
        return dplr(
            "study", square_file, "--store", tmp_path, "--no-prefect", "--dask", address, status=2
        ).stderr

    monkeypatch.setattr(cluster, "ANSWER_SECONDS", 1)
    assert "has no workers" in refusal(scheduler.scheduler_address)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        assert "no Dask scheduler answers" in refusal(f"tcp://127.0.0.1:{deaf.getsockname()[1]}")
    monkeypatch.setitem(sys.modules, "prefect_dask", None)
    assert 'pip install ".[dask]"' in refusal(scheduler.scheduler_address)
