"""The pipeline, its command line and its Prefect flows. The names here are the public Python API."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from dplr_core.solution import InfeasibleError
    from dplr_flows.api import read_case, rerun, solve
    from dplr_flows.audit.verification import verify
    from dplr_schemas.errors import InputError
    from dplr_schemas.runs.errors import UsageError, VerificationError
    from dplr_schemas.runs.reader import Run, open_run

__all__ = [
    "InfeasibleError",
    "InputError",
    "Run",
    "UsageError",
    "VerificationError",
    "open_run",
    "read_case",
    "rerun",
    "solve",
    "verify",
]

# Loaded on first use: `dplr --help` imports this package, and should not wait for numba and pandas.
_HOMES = {
    "InfeasibleError": "dplr_core.solution",
    "InputError": "dplr_schemas.errors",
    "Run": "dplr_schemas.runs.reader",
    "UsageError": "dplr_schemas.runs.errors",
    "VerificationError": "dplr_schemas.runs.errors",
    "open_run": "dplr_schemas.runs.reader",
    "read_case": "dplr_flows.api",
    "rerun": "dplr_flows.api",
    "solve": "dplr_flows.api",
    "verify": "dplr_flows.audit.verification",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return __all__
