"""The Prefect flows. They run the pipeline's stages as tasks, and add only logs, artifacts and events.

The run folder is the record and Prefect is the view, so nothing is cached or persisted by Prefect. A retry
of a flow finds its interrupted run in the store and goes on from the last whole iteration.
"""

import datetime as dt
import logging
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from prefect import flow, get_run_logger, task
from prefect.artifacts import create_markdown_artifact
from prefect.cache_policies import NO_CACHE
from prefect.events import emit_event
from prefect.runtime import flow_run

from dplr_core.market import Pricing
from dplr_flows.downstream import promote_run, require_prices, settle_run
from dplr_flows.jobs import DEFAULT_STORE, Job, Security, rerun_job, solve_job
from dplr_flows.observer import Observer
from dplr_flows.pipeline import execute
from dplr_flows.wording import aligned, settlement_rows, summary_rows
from dplr_schemas.runs.reader import Run
from dplr_schemas.schedules import UNDATED, Revision, system_folder

T = TypeVar("T")

PUBLISHED_EVENT = "dplr.schedule.published"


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

    def announce(self, revision: Revision, run_dir: Path) -> None:
        super().announce(revision, run_dir)
        day = revision.date or UNDATED
        resource = {
            "prefect.resource.id": f"dplr.schedule.{system_folder(revision.system)}.{day}",
            "prefect.resource.name": f"{revision.system} {day}",
            "dplr.system": revision.system,
            "dplr.date": day,
        }
        emit_event(PUBLISHED_EVENT, resource, payload=revision.as_written() | {"run_dir": str(run_dir)})


def _solve_name() -> str:
    parameters = flow_run.parameters
    return " ".join(str(part) for part in (Path(parameters["case"]).name, parameters.get("date")) if part)


def _run_name() -> str:
    return Path(flow_run.parameters["run"]).name


def _rerun_name() -> str:
    return f"{_run_name()} from {flow_run.parameters['from_iteration']}"


def _settle_name() -> str:
    return f"{_run_name()} at {flow_run.parameters['pricing']}"


@flow(name="dplr-solve", flow_run_name=_solve_name, persist_result=False)
def solve_flow(
    case: str,
    store: str = DEFAULT_STORE,
    date: dt.date | None = None,
    n1: Security = True,
    settings: dict[str, Any] | None = None,
    draft: bool = False,
    pricing: Pricing | None = "lmp",
) -> dict[str, Any]:
    """Solve the case at a path, then publish, announce and settle it. Returns the fields of summary.json."""
    prepare = partial(solve_job, case, store, date, n1, settings or {})
    return run_job("Read and validate", prepare, draft, pricing)


@flow(name="dplr-rerun", flow_run_name=_rerun_name, persist_result=False)
def rerun_flow(
    run: str,
    from_iteration: int,
    store: str | None = None,
    settings: dict[str, Any] | None = None,
    draft: bool = False,
    pricing: Pricing | None = "lmp",
) -> dict[str, Any]:
    """Go on from a stored run's iteration in a new run. Returns the fields of its summary.json."""
    prepare = partial(rerun_job, run, from_iteration, store, settings or {})
    return run_job("Read the parent", prepare, draft, pricing)


@flow(name="dplr-promote", flow_run_name=_run_name, persist_result=False)
def promote_flow(run: str, pricing: Pricing | None = "lmp") -> dict[str, Any]:
    """Make a stored run current, then announce and settle it. Returns the fields of current.json."""
    if pricing:
        require_prices(pricing, Run(run).summary.method)
    revision = promote_run(run, _PrefectObserver())
    if pricing:
        settle_flow(run, pricing)
    return revision.as_written()


@flow(name="dplr-settle", flow_run_name=_settle_name, persist_result=False)
def settle_flow(run: str, pricing: Pricing = "lmp", store: str | None = None) -> dict[str, Any]:
    """Verify a run and settle its day. Returns the fields of the settlement's summary, and its `folder`."""
    observer = _PrefectObserver()
    settlement = settle_run(run, pricing, store, observer)
    summary = settlement.summary
    observer.say(f"Settled at {pricing} prices in {settlement.path}")
    lines = aligned(settlement_rows(summary) | {"Statements": str(settlement.path)})
    _artifact("dplr-settlement", f"Settlement of {summary.run_id}", lines)
    return summary.as_written() | {"folder": str(settlement.path)}


def run_job(
    first_stage: str, prepare: Callable[[], Job], draft: bool, pricing: Pricing | None
) -> dict[str, Any]:
    """Prepare, solve, publish and settle inside the calling flow. Returns the fields of summary.json."""
    observer = _PrefectObserver()
    job = replace(observer.stage(first_stage, prepare), draft=draft)
    if pricing:
        require_prices(pricing, job.settings.method)
    summary = execute(job, observer).summary
    logger = get_run_logger()
    for warning in summary.warnings:
        logger.warning(warning)
    logger.info(f"Published {summary.run_dir} with digest {summary.digest}")
    lines = aligned(summary_rows(summary) | {"Run": summary.run_dir})
    _artifact("dplr-summary", f"Run {summary.run_id}", [*lines, "", *summary.warnings])
    if pricing and not draft:
        settle_flow(summary.run_dir, pricing)
    return summary.as_written()


def _artifact(key: str, title: str, lines: list[str]) -> None:
    """An indented block, in which names from input files stay text."""
    block = "".join(f"    {line}\n" for line in "\n".join(lines).splitlines())
    create_markdown_artifact(f"# {title}\n\n{block}", key=key, description=title)
