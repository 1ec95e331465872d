"""Runs the daily flow in several ways in one process, which is slow to start. Prints how each went."""

import json
import logging
import os
import sys
from pathlib import Path

from typer.testing import CliRunner

from dplr_flows import UsageError
from dplr_flows.cli import app
from dplr_flows.operation import daily
from dplr_flows.operation.local_server import local_server
from tests.flows.dated import GAP, write_time, write_town

folder, hook, deaf = Path(sys.argv[1]), sys.argv[2], sys.argv[3]
town, store = write_town(folder, last="2027-03-11"), folder / "store"
read_job, reads, seen = daily.read_job, [], {}
logging.basicConfig(level=logging.INFO, force=True)


def arriving(*arguments):
    reads.append(arguments)
    if len(reads) == 4:
        write_time(town, "2027-03-11", "2027-03-13")
    return read_job(*arguments)


def command(name, *words):
    words = [*map(str, words), str(town), "--store", str(store), "--gap", str(GAP)]
    result = CliRunner().invoke(app, words, catch_exceptions=False)
    seen[name] = [result.exit_code, result.output]


def attempt(name, retries, url):
    os.environ["DPLR_WEBHOOK_URL"] = f"{url}/s3cret"
    reads.clear()
    options = {"settings": {"gap": GAP}, "retries": retries, "retry_delay_seconds": 0}
    state = daily.daily_flow(str(town), str(store), "2027-03-12", **options, return_state=True)
    seen[name] = [state.name, len(reads), str(state.state_details.flow_run_id), state.message]


for name in ("backfill", "again"):
    command(name, "backfill", "--from", "2027-03-11", "--to", "2027-03-11")
daily.read_job = arriving
attempt("never arrives", 1, hook)
attempt("arrives", 5, hook)
command("chain", "run", "--date", "2027-03-13", "--chain", "--draft", "--n1", "all")
command("cron", "serve", "--cron", "at ten")
os.environ["DPLR_WEBHOOK_URL"] = "s3cret"
command("url", "serve")
try:
    with local_server(int(hook.split(":")[-1])):
        pass
except UsageError as error:
    seen["port"] = str(error)
(town / "units.csv").write_text("unit\nbase")
attempt("broken webhook", 2, f"{hook}/broken")
attempt("deaf webhook", 2, deaf)
print(json.dumps(seen))
