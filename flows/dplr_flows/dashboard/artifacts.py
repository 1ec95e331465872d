"""The artifacts of a flow run.

Names from input files go only where Prefect's UI reads no markup: in an indented block, or in a cell of a
table artifact. Descriptions are markdown, so they hold none.
"""

import base64
from collections.abc import Iterable, Sequence

from prefect.artifacts import create_markdown_artifact, create_table_artifact

from dplr_core.solution import InfeasibleError
from dplr_flows.report import report_path
from dplr_flows.report.blocks import percent, usd
from dplr_flows.report.congestion import MOST_LISTED, binding_lines
from dplr_flows.report.contents import contents_of
from dplr_flows.report.convergence import cost_and_bound
from dplr_flows.report.periods import Periods
from dplr_flows.report.rendering import render
from dplr_flows.wording import aligned, counted, describe_case, settlement_rows, summary_rows
from dplr_schemas.errors import SHOWN_IN_ALL, InputError
from dplr_schemas.runs.reader import Run
from dplr_schemas.settlements.reader import Settlement

_PLOT_WIDTH = 760


def post_summary(run: Run) -> None:
    summary, report = run.summary, report_path(run)
    headline = f"Cost {usd(summary.total_cost)}, proven gap {percent(summary.gap)}".replace("<", "under ")
    alerts = {
        "penalised": f"This schedule pays {usd(summary.penalty_cost)} in penalties.",
        "not_converged": "The method did not converge.",
    }
    alert = " ".join(text for mark, text in alerts.items() if mark in summary.status)
    rows = {"Case": describe_case(contents_of(run).case), **summary_rows(summary), "Run": summary.run_dir}
    rows |= {"Report": str(report)} if report.is_file() else {}
    parts = [f"# {headline}", alert and f"**{alert}**", verbatim([*aligned(rows), "", *summary.warnings])]
    _post("dplr-summary", f"{headline}. {alert}".strip(), parts)


def post_failure(error: Exception) -> None:
    """Every problem of a bad input, or else the message that the command line gives."""
    if isinstance(error, InputError):
        count = len(error.problems)
        cut = f"; these are the first {SHOWN_IN_ALL}" * (count > SHOWN_IN_ALL)
        columns = "File", "Where", "Found", "Problem", "Remedy"
        rows = [(p.file, p.where, p.value, p.cause, p.remedy) for p in error.problems[:SHOWN_IN_ALL]]
        _table("dplr-validation", f"The input has {counted(count, 'problem')}{cut}.", columns, rows)
    else:
        headline = "No feasible schedule" if isinstance(error, InfeasibleError) else "The run failed"
        _post("dplr-summary", f"{headline}.", [f"# {headline}", verbatim([str(error) or repr(error)])])


def post_notes(notes: Sequence[str]) -> None:
    headline = f"The input is valid, with {counted(len(notes), 'note') if notes else 'no notes'}"
    _post("dplr-validation", f"{headline}.", [f"# {headline}", verbatim(notes)])


def post_convergence(run: Run) -> None:
    chart = cost_and_bound(run.summary, contents_of(run).steps, _PLOT_WIDTH)
    image = base64.b64encode(render("plot.svg", chart=chart).encode()).decode()
    _post(
        "dplr-convergence",
        "Cost and bound by iteration.",
        [f"![Convergence](data:image/svg+xml;base64,{image})"],
    )


def post_binding_lines(run: Run) -> None:
    contents = contents_of(run)
    table = binding_lines(contents.case, contents.results, Periods(contents.case))
    if table.rows:
        description = f"The lines whose limits bind: at most {MOST_LISTED}, those of most value first."
        _table("dplr-binding-lines", description, table.columns, table.rows)
    else:
        _post("dplr-binding-lines", "No line limit binds.", ["No line limit binds."])


def post_settlement(settlement: Settlement) -> None:
    summary = settlement.summary
    headline = f"Loads pay {usd(summary.charge_usd)} at {summary.pricing} prices"
    rows = settlement_rows(summary) | {"Statements": str(settlement.path)}
    _post("dplr-settlement", f"{headline}.", [f"# {headline}", verbatim(aligned(rows))])


def verbatim(lines: Iterable[str]) -> str:
    """A markdown block that nothing inside can end, as a fence could be ended."""
    return "\n".join(f"    {line}" for line in "\n".join(lines).strip().splitlines())


def _post(key: str, description: str, paragraphs: Iterable[str]) -> None:
    create_markdown_artifact("\n\n".join(filter(None, paragraphs)), key=key, description=description)


def _table(key: str, description: str, columns: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    table = [dict(zip(columns, row, strict=True)) for row in rows]
    create_table_artifact(table, key=key, description=description)
