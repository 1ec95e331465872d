"""The Prefect flows. They run the pipeline's stages as tasks, and add only logs and artifacts.

The run folder is the record and Prefect is the view, so nothing is cached or persisted by Prefect. A retry
of a flow finds its interrupted run in the store and goes on from the last whole iteration.
"""

import datetime as dt
import logging
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from prefect import flow, get_run_logger, task
from prefect.artifacts import create_markdown_artifact
from prefect.cache_policies import NO_CACHE
from prefect.runtime import flow_run

from dplr_flows.jobs import DEFAULT_STORE, Job, rerun_job, solve_job
from dplr_flows.observer import Observer
from dplr_flows.pipeline import execute
from dplr_flows.wording import aligned, summary_rows
from dplr_schemas.runs.results import Summary

T = TypeVar("T")


@task(name="dplr-stage", task_run_name="{name}", cache_policy=NO_CACHE, persist_result=False)
def _stage(name: str, work: Callable[[], Any]) -> Any:
    """The arrays travel inside `work`, where Prefect does not walk through them."""
    return work()


class _PrefectObserver(Observer):
    def stage(self, name: str, work: Callable[[], T]) -> T:
        return _stage(name, work)

    def say(self, text: str, level: int = logging.INFO) -> None:
        super().say(text, level)
        get_run_logger().log(level, text)


def _solve_name() -> str:
    parameters = flow_run.parameters
    return " ".join(str(part) for part in (Path(parameters["case"]).name, parameters.get("date")) if part)


def _rerun_name() -> str:
    parameters = flow_run.parameters
    return f"{Path(parameters['run']).name} from {parameters['from_iteration']}"


@flow(name="dplr-solve", flow_run_name=_solve_name, persist_result=False)
def solve_flow(
    case: str,
    store: str = DEFAULT_STORE,
    date: dt.date | None = None,
    n1: bool = True,
    settings: dict[str, Any] | None = None,
) -> dict[str, Any]:
    """Solve the case at a path and publish its schedule. Returns the fields of summary.json."""
    return _run("Read and validate", partial(solve_job, case, store, date, n1, settings or {}))


@flow(name="dplr-rerun", flow_run_name=_rerun_name, persist_result=False)
def rerun_flow(
    run: str, from_iteration: int, store: str | None = None, settings: dict[str, Any] | None = None
) -> dict[str, Any]:
    """Go on from a stored run's iteration in a new run. Returns the fields of its summary.json."""
    return _run("Read the parent", partial(rerun_job, run, from_iteration, store, settings or {}))


def _run(first_stage: str, prepare: Callable[[], Job]) -> dict[str, Any]:
    observer = _PrefectObserver()
    summary = execute(observer.stage(first_stage, prepare), observer).summary
    logger = get_run_logger()
    for warning in summary.warnings:
        logger.warning(warning)
    logger.info(f"Published {summary.run_dir} with digest {summary.digest}")
    create_markdown_artifact(_markdown(summary), key="dplr-summary", description=f"Run {summary.run_id}")
    return summary.as_written()


def _markdown(summary: Summary) -> str:
    """An indented block, in which names from input files stay text."""
    lines = aligned(summary_rows(summary) | {"Run": summary.run_dir})
    text = "\n".join([*lines, "", *summary.warnings])
    return f"# Run {summary.run_id}\n\n" + "".join(f"    {line}\n" for line in text.splitlines())
