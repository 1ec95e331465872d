"""The commands' arguments and options. A solver setting that is not given is None."""

import math
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from dplr_core.settings import MethodName, Settings
from dplr_flows.cli.terminal import BAD_INPUT, fail

DEFAULT_STORE = Path("store")


def _setting(text: str, metavar: str, default: object, panel: str = "Solver") -> Any:
    return typer.Option(help=text, metavar=metavar, show_default=str(default), rich_help_panel=panel)


def _paper(text: str, metavar: str, default: object) -> Any:
    return _setting(text, metavar, default, "Paper method")


CasePath = Annotated[
    Path,
    typer.Argument(
        metavar="CASE",
        help="A case folder, RTS-GMLC, a MATPOWER file, or UnitCommitment.jl or pglib-uc JSON.",
    ),
]
RunPath = Annotated[Path, typer.Argument(metavar="RUN", help="A run's folder.")]
Store = Annotated[Path, typer.Option(metavar="DIR", help="The folder that keeps runs and the PTDF cache.")]
Date = Annotated[
    str | None,
    typer.Option(metavar="YYYY-MM-DD", help="The operating day.", show_default="tomorrow, for a CSV folder"),
]
NoN1 = Annotated[bool, typer.Option("--no-n1", help="Ignore the case's line outages.")]
N1 = Annotated[
    Literal["all"] | None,
    typer.Option("--n1", metavar="all", help="Survive the loss of any line that does not split the network."),
]
Json = Annotated[bool, typer.Option("--json", help="Print summary.json on stdout, and all else on stderr.")]
Prefect = Annotated[bool, typer.Option("--prefect", help="Run as a Prefect flow.")]
Draft = Annotated[bool, typer.Option("--draft", help="Leave the day's current schedule as it is.")]
Export = Annotated[
    Literal["ucjl"] | None, typer.Option(metavar="ucjl", help="Also write a UnitCommitment.jl solution file.")
]
OwnStore = Annotated[
    Path | None, typer.Option(metavar="DIR", help="The store to write to.", show_default="the run's own")
]

Method = Annotated[MethodName | None, _setting("How to solve.", "certified|paper|milp", Settings.method)]
Gap = Annotated[float | None, _setting("Stop at this proven gap; 0.001 is 0.1%.", "FRACTION", Settings.gap)]
TimeLimit = Annotated[
    float | None, _setting("Publish the best schedule found in this time.", "SECONDS", "inf")
]
MaxIterations = Annotated[
    int | None, _setting("Stop after this many iterations.", "N", "20 for paper, else none")
]
Epsilon = Annotated[float | None, _paper("Total violation at which to stop, (30).", "MW", Settings.epsilon)]
Delta = Annotated[
    float | None, _paper("Margin that the initial step leaves, (34).", "USD/MW", Settings.delta)
]
MaxStep = Annotated[float | None, _paper("Upper bound u of the initial step, (34).", "U", Settings.max_step)]
Step = Annotated[float | None, _paper("An initial step of your own.", "STEP", "from (34)")]


def given_settings(context: typer.Context) -> dict[str, Any]:
    """The solver settings that are on the command line."""
    names = Settings.__dataclass_fields__
    return {name: value for name, value in context.params.items() if name in names and value is not None}


def portable(settings: dict[str, Any]) -> dict[str, Any]:
    """A flow's parameters are stored as JSON, which has no infinity."""
    return {
        name: None if (name, value) == ("time_limit", math.inf) else value for name, value in settings.items()
    }


def security(n1: Literal["all"] | None, no_n1: bool) -> bool | Literal["all"]:
    """What `--n1` and `--no-n1` ask for together."""
    if n1 and no_n1:
        fail(BAD_INPUT, "Error: --n1 all and --no-n1 contradict each other; give one of them.")
    return n1 or not no_n1
