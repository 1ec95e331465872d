"""Calling a Prefect flow from the command line."""

import os
import signal
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from dplr_flows.cli.terminal import BAD_INPUT, SYSTEM_FAILURE, fail, show

if TYPE_CHECKING:
    from dplr_schemas.runs.reader import Run

_DEFAULTS = {
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    "DO_NOT_TRACK": "1",
    "PREFECT_SERVER_EPHEMERAL_ENABLED": "true",
    # The first start creates the server's database, which can take longer than Prefect's own 20 s.
    "PREFECT_SERVER_EPHEMERAL_STARTUP_TIMEOUT_SECONDS": "180",
    # The terminal has our progress and messages. Prefect's logs, tracebacks included, go to its server.
    "PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "CRITICAL",
}
"""Prefect reads these when it is imported. The user's own environment wins."""


def call_flow(name: str, *parameters: Any) -> "Run":
    """Run one of `dplr_flows.flows`, and open the run that it made."""
    for variable, value in _DEFAULTS.items():
        os.environ.setdefault(variable, value)
    import httpx
    from prefect.client.orchestration import get_client
    from prefect.settings import get_current_settings

    from dplr_flows import flows, open_run

    url = get_current_settings().api.url
    if not url:
        show(["Starting a temporary Prefect server; `dplr solve` does the same work without one."], err=True)
    try:
        with _deaf_children(), get_client(sync_client=True) as client:
            client.hello().raise_for_status()
    except (httpx.HTTPError, httpx.InvalidURL, RuntimeError) as error:
        advice = "Check PREFECT_API_URL, or unset it for a temporary server" if url else "Try again"
        fail(
            BAD_INPUT, f"Error: the Prefect server does not answer ({error}). {advice}, or use `dplr solve`."
        )
    try:
        return open_run(getattr(flows, name)(*parameters)["run_dir"])
    except httpx.HTTPError as error:
        fail(
            SYSTEM_FAILURE,
            f"Error: the Prefect server failed ({error}). `dplr runs` shows how far the run got.",
        )


@contextmanager
def _deaf_children() -> Iterator[None]:
    """Keep Ctrl-C from the processes that are started in here, which inherit the blocked signal.

    It would end the temporary server first, and the flow would then spend minutes trying to report to it.
    """
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)
