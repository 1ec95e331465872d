"""`make fixture`: store a small run of the present format, which every later release must open and verify."""

import contextlib
import shutil
import tempfile
from dataclasses import replace
from pathlib import Path

from dplr_flows.jobs import solve_job
from dplr_flows.observer import Observer
from dplr_flows.pipeline import execute
from dplr_schemas.runs.manifest import FORMAT_VERSION
from tests.flows.cases import STUBBORN, square, write_case

STORED = Path(__file__).resolve().with_name("stored")

if __name__ == "__main__":
    target = STORED / f"format-{FORMAT_VERSION}"
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        job = solve_job(write_case(Path("square.json"), square()), "store", "2026-01-15", True, STUBBORN)
        # A relative store keeps this machine's paths out of the summary.
        run = execute(replace(job, store=Path("store")), Observer())
        shutil.rmtree(target, ignore_errors=True)
        shutil.copytree(run.path, target)
    print(f"Stored {target} with digest {run.manifest.digest}")
