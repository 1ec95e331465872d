"""Cases and stored runs that many tests share."""

import shutil

import pytest
from typer.testing import CliRunner

from dplr_flows import solve
from dplr_flows.cli import app
from tests.core.market.markets import as_case, rich
from tests.flows.cases import STUBBORN, square, write_case
from tests.flows.servers import prefect_server


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """A file's tests share its fixtures, so they go to one worker. So do all that need the Prefect server."""
    serving = {item.path for item in items if "server" in item.fixturenames}
    for item in items:
        item.add_marker(pytest.mark.xdist_group("server" if item.path in serving else item.path.stem))
    # Those take longest, so they begin first.
    items.sort(key=lambda item: item.path not in serving)


@pytest.fixture
def dplr():
    """The command line, in this process. Anything that would show a traceback fails the test."""

    def invoke(*arguments, status=0):
        result = CliRunner().invoke(app, [str(argument) for argument in arguments], catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result

    return invoke


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    """The environment of a client of a Prefect server, which many tests share because it is slow to start."""
    with prefect_server(tmp_path_factory.mktemp("prefect")) as environment:
        yield environment


@pytest.fixture(scope="session")
def square_file(tmp_path_factory):
    return write_case(tmp_path_factory.mktemp("cases") / "square.json", square())


@pytest.fixture(scope="session")
def paper_run(square_file, tmp_path_factory):
    """A published run of three iterations, which no test may change."""
    return solve(square_file, store=tmp_path_factory.mktemp("store"), **STUBBORN)


@pytest.fixture(scope="session")
def market_run(tmp_path_factory):
    """A run of the certified method with every kind of party, and two periods of look-ahead."""
    return solve(as_case(rich(1), day=4), store=tmp_path_factory.mktemp("store"), gap=1e-4)


@pytest.fixture
def run_copy(paper_run, tmp_path):
    """The folder of a copy of `paper_run`, away from its store."""
    return shutil.copytree(paper_run.path, tmp_path / "moved")
