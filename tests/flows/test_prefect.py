"""The real flows against a real Prefect server on loopback."""

import json
import os
import signal
import socket
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest

from dplr_flows import current_run, open_run, open_settlement, verify
from tests.flows.cases import STUBBORN, computed, impossible, write_case
from tests.flows.servers import environment_for, eventually, last_flow_run, python, query, stop

EXAMPLE = Path(__file__).parents[2] / "examples/on_publication.py"

RETRIED_FLOW = """
import errno, json, sys
from dplr_core import methods
from dplr_flows.flows import solve_flow

advance, computed = methods.advance, []

def flaky(problem, state):
    computed.append(0 if state is None else state.iteration + 1)
    if computed == [0, 1, 2]:
        raise OSError(errno.ENOSPC, "No space left on device")
    return advance(problem, state)

methods.advance = flaky
retried = solve_flow.with_options(retries=1)
summary = retried(sys.argv[1], sys.argv[2], settings=json.loads(sys.argv[3]), pricing=None)
print(json.dumps([computed, summary["run_dir"]]))
"""

DRAFT_TO_SETTLEMENT = """
import sys
from pathlib import Path
from typer.testing import CliRunner
from dplr_flows.cli import app

def dplr(*words):
    return CliRunner().invoke(app, [*map(str, words), "--prefect"], catch_exceptions=False).exit_code

parent, store = sys.argv[1], Path(sys.argv[2])
print(dplr("rerun", parent, "--from-iteration", 0, "--draft", "--store", store), len(list(store.glob("s*"))))
(run,) = store.glob("runs/*")
print(dplr("promote", run), dplr("settle", run), dplr("settle", run, "--pricing", "convex-hull"))
"""


def announcements(environment):
    only = {"event": {"name": ["dplr.schedule.published"]}}
    return query(environment, "events", filter=only)["events"]


@pytest.fixture(scope="module")
def published(server, square_file, tmp_path_factory):
    """A run of `dplr run`, made while the example's flow is served from the store's folder."""
    folder = tmp_path_factory.mktemp("published")
    environment = server | {"PREFECT_RUNNER_POLL_FREQUENCY": "1"}
    with (folder / "example.log").open("w") as log:
        example = subprocess.Popen(
            [sys.executable, EXAMPLE], env=environment, cwd=folder, stdout=log, stderr=log
        )
    try:
        eventually(lambda: example.poll() is not None or query(server, "automations"))
        options = "--method", "paper", "--max-iterations", 3, "--step", 0.05, "--store", folder, "--json"
        done = python(server, "-m", "dplr_flows", "run", square_file, *options)
        assert done.returncode == 0, done.stderr
        eventually(lambda: example.poll() is not None or list(folder.glob("orders-*.json")))
        assert example.poll() is None, (folder / "example.log").read_text()
        # Looked at here, because stopping the example can mark even a finished run as cancelled.
        eventually(lambda: last_flow_run(server, "write-dispatch-orders")["state_type"] == "COMPLETED")
    finally:
        stop(example)
    return open_run(json.loads(done.stdout)["run_dir"])


def test_run_publishes_what_solve_does_with_a_task_for_each_stage(server, published, paper_run):
    run = published
    assert computed(run.path) == computed(paper_run.path)

    record = last_flow_run(server)
    own = {"id": {"any_": [record["id"]]}}
    assert (record["name"], record["state_type"]) == ("square.json", "COMPLETED")
    assert run.summary.digest in query(server, "artifacts", flow_runs=own)[0]["data"]
    stages = {"Read and validate", "Load kernels", "PTDF", "Dispatch and price", "Check", "Publish"}
    stages |= {"Hand over", *(f"Iteration {k}" for k in range(3))}
    eventually(lambda: {task["name"] for task in query(server, "task_runs", flow_runs=own)} > stages)
    logs = query(server, "logs", logs={"flow_run_id": own["id"]})
    assert any(run.summary.digest in log["message"] for log in logs)


def test_settlement_follows_the_publication(server, published):
    record = last_flow_run(server, "dplr-settle")
    assert (record["name"], record["state_type"]) == (f"{published.path.name} at lmp", "COMPLETED")
    summary = open_settlement(published.store / "settlements" / published.path.name / "lmp").summary
    (artifact,) = query(server, "artifacts", flow_runs={"id": {"any_": [record["id"]]}})
    assert f"${summary.charge_usd:,.2f}" in artifact["data"]


def test_the_event_announces_the_revision_and_triggers_a_users_flow(server, published):
    eventually(lambda: announcements(server))
    (event,) = announcements(server)
    pointer = json.loads((published.store / "schedules/square/undated/current.json").read_text())
    assert event["resource"]["prefect.resource.id"] == "dplr.schedule.square.undated"
    assert event["payload"] == pointer | {"run_dir": str(published.path)}
    orders = json.loads((published.store / f"orders-{published.path.name}.json").read_text())
    assert len(orders) == published.results.on.sum()


def test_rerun_promote_and_settle_are_flows_too(server, paper_run, tmp_path):
    done = python(server, "-c", DRAFT_TO_SETTLEMENT, paper_run.path, tmp_path)
    assert done.returncode == 0, done.stderr
    run = current_run("square", None, store=tmp_path)
    assert computed(run.path) == computed(paper_run.path)
    assert done.stdout.split()[-5:] == ["0", "0", "0", "0", "2"], done.stdout
    assert last_flow_run(server, "dplr-rerun")["name"] == f"{paper_run.path.name} from 0"
    assert last_flow_run(server, "dplr-settle")["state_type"] == "FAILED"
    assert [path.name for path in tmp_path.glob("settlements/*/*")] == ["lmp"]
    eventually(lambda: any(event["payload"]["run_dir"] == str(run.path) for event in announcements(server)))


def test_a_retry_goes_on_from_the_last_whole_iteration(server, square_file, paper_run, tmp_path):
    done = python(server, "-c", RETRIED_FLOW, square_file, tmp_path, json.dumps(STUBBORN))
    assert done.returncode == 0, done.stderr
    iterations, folder = json.loads(done.stdout)
    assert iterations == [0, 1, 2, 2] and last_flow_run(server)["run_count"] == 2
    assert computed(open_run(folder).path) == computed(paper_run.path)
    verify(folder)


def test_a_failed_flow_has_the_usual_exit_status_and_no_traceback(server, tmp_path):
    case = write_case(tmp_path / "c.json", impossible())
    done = python(server, "-m", "dplr_flows", "run", case, "--method", "milp", "--store", tmp_path)
    assert done.returncode == 3 and "period 1" in done.stderr and "Traceback" not in done.stderr
    assert last_flow_run(server)["state_type"] == "FAILED"


def test_a_server_that_does_not_answer_is_a_message(square_file, tmp_path):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        environment = environment_for(tmp_path, deaf.getsockname()[1]) | {"PREFECT_CLIENT_MAX_RETRIES": "0"}
        done = python(environment, "-m", "dplr_flows", "run", square_file, "--store", tmp_path)
    assert done.returncode == 2 and "PREFECT_API_URL" in done.stderr and "Traceback" not in done.stderr


def test_ctrl_c_ends_a_run_on_the_temporary_server_quietly(server, square_file, tmp_path):
    environment = environment_for(tmp_path, 0)
    # Creating a database would take most of this test's time.
    with closing(sqlite3.connect(Path(server["PREFECT_HOME"], "prefect.db"))) as database:
        database.execute("VACUUM INTO ?", [str(tmp_path / "prefect.db")])
    del environment["PREFECT_API_URL"]
    options = "--method", "paper", "--max-iterations", "9999", "--store", tmp_path
    with subprocess.Popen(
        [sys.executable, "-m", "dplr_flows", "run", square_file, *options],
        env=environment,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        # A shell that runs the tests in the background passes on that SIGINT is ignored.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        if any(line.split()[:1] == ["2"] for line in process.stderr):
            os.killpg(process.pid, signal.SIGINT)
        ending = process.stderr.read()
    assert process.returncode == 130 and "Interrupted" in ending and "Traceback" not in ending
    assert open_run(*tmp_path.glob("runs/*")).manifest.iterations >= 2
