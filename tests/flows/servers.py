"""A real Prefect server on loopback, and how to ask it what it has seen."""

import os
import socket
import subprocess
import sys
import time
from contextlib import contextmanager

import httpx
import pytest


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def environment_for(home, port):
    """None of the developer's own Prefect settings, so that no test reaches their server."""
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("PREFECT_")}
    return inherited | {
        "PREFECT_HOME": str(home),
        "PREFECT_API_URL": f"http://127.0.0.1:{port}/api",
        "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
        "DO_NOT_TRACK": "1",
        "NO_PROXY": "127.0.0.1",
    }


def python(environment, *arguments):
    command = [sys.executable, *map(str, arguments)]
    return subprocess.run(command, env=environment, capture_output=True, text=True, timeout=300, check=False)


@contextmanager
def prefect_server(home):
    """The environment of a client of the server."""
    port = free_port()
    environment = environment_for(home, port)
    command = [sys.executable, "-m", "prefect", "server", "start", "--host", "127.0.0.1", "--port", str(port)]
    with (home / "server.log").open("w") as log:
        process = subprocess.Popen(command, env=environment, stdout=log, stderr=log)
    try:
        eventually(lambda: process.poll() is not None or query(environment, "flows") == [])
        assert process.poll() is None, (home / "server.log").read_text()
        yield environment
    finally:
        stop(process)


def stop(process):
    process.terminate()
    try:
        process.wait(30)
    finally:
        process.kill()


def query(environment, kind, **filters):
    url = f"{environment['PREFECT_API_URL']}/{kind}/filter"
    return httpx.post(url, json=filters, trust_env=False).raise_for_status().json()


def eventually(condition):
    """The server starts, and records tasks, in its own time."""
    for _ in range(720):
        try:
            if condition():
                return
        except httpx.TransportError:
            pass
        time.sleep(0.25)
    pytest.fail("the Prefect server did not get there")


def last_flow_run(environment, flow="dplr-solve"):
    named = {"name": {"any_": [flow]}}
    return query(environment, "flow_runs", flows=named, sort="START_TIME_DESC", limit=1)[0]
