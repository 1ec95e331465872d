"""`make fixture`: store a small run of the present format, which every later release must open and verify."""

import shutil
import tempfile
from pathlib import Path

from dplr_flows import solve
from dplr_schemas.runs.manifest import FORMAT_VERSION
from tests.flows.cases import STUBBORN, square, write_case

STORED = Path(__file__).with_name("stored")

if __name__ == "__main__":
    target = STORED / f"format-{FORMAT_VERSION}"
    with tempfile.TemporaryDirectory(prefix="dplr-") as store:
        case = write_case(Path(store, "square.json"), square())
        run = solve(case, store=store, date="2026-01-15", **STUBBORN)
        shutil.rmtree(target, ignore_errors=True)
        shutil.copytree(run.path, target)
    print(f"Stored {target} with digest {run.summary.digest}")
