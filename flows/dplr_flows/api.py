"""Solving from Python: the same stages and run folder as the command line, without Prefect."""

import datetime as dt
from pathlib import Path
from typing import Unpack

from dplr_core.case import Case
from dplr_flows.jobs import DEFAULT_STORE, StrPath, parse_date, rerun_job, solve_job
from dplr_flows.observer import Observer
from dplr_flows.options import Options, Tuning
from dplr_flows.pipeline import execute
from dplr_schemas.inputs import load_case
from dplr_schemas.runs.reader import Run


def read_case(path: StrPath, date: dt.date | str | None = None) -> Case:
    """Read and validate a case folder or JSON file. Raises InputError with every problem found."""
    return load_case(Path(path), parse_date(date)).case


def solve(
    case: Case | StrPath,
    *,
    store: StrPath = DEFAULT_STORE,
    date: dt.date | str | None = None,
    n1: bool = True,
    **settings: Unpack[Options],
) -> Run:
    """Solve a case, or the case at a path, and publish its checked schedule in a new run of `store`.

    Raises InputError or UsageError for what is given wrongly, InfeasibleError if no schedule is found.
    """
    return execute(solve_job(case, store, date, n1, settings), Observer())


def rerun(
    run: StrPath, from_iteration: int, *, store: StrPath | None = None, **settings: Unpack[Tuning]
) -> Run:
    """Make a new run that keeps a run's iterations up to `from_iteration` and computes the rest again.

    It goes to the parent's store, unless `store` is given. Settings that are not given stay the parent's.
    """
    return execute(rerun_job(run, from_iteration, store, settings), Observer())
