"""The lines whose limits bind: when, after which outage, and at what price."""

import numpy as np

from dplr_core.arrays import Floats, Ints
from dplr_core.case import Case
from dplr_core.market.prices import NOISE_USD_PER_MW
from dplr_core.solution import INTACT
from dplr_flows.report.blocks import NOTHING, Section, Table, number
from dplr_flows.report.charts import BLANK, ORANGES, heat_map
from dplr_flows.report.periods import Periods
from dplr_flows.wording import counted
from dplr_schemas.runs.results import Results

MOST_LISTED = 15
_PRICE_EDGES = (1, 10, 100, 1000)
_LEGEND = [
    ("Not binding", BLANK),
    *zip(("Under $1/MWh", "$1 to 10", "$10 to 100", "$100 to 1,000", "$1,000 or more"), ORANGES, strict=True),
]
_COLUMNS = (
    *("Line", "From", "To", "Worst after loss of", "Limit MW", "Hours in day", "Hours ahead"),
    *("Peak $/MWh", "Day's value $", "Overflow MW"),
)


def congestion(case: Case, results: Results, periods: Periods) -> Section:
    if not case.network.names:
        return Section("Congestion", "The case has no network.")
    if np.isinf(case.network.limit_mw).all() and np.isinf(case.network.emergency_mw).all():
        return Section("Congestion", "No line of the case has a limit.")
    lines, price, _ = _ranked(results, periods)
    if not len(lines):
        return Section("Congestion", f"No line limit binds.{_most_loaded(case, results, periods)}")
    in_day = price[:, : periods.day].any(axis=1).sum()
    lead = f"Limits bind on {counted(in_day, 'line')} in the day"
    if len(lines) > in_day:
        lead += f", and on {len(lines) - in_day:,} more in the look-ahead"
    lead += ". A line's value is its shadow prices times its limits, over the day."
    if len(lines) > MOST_LISTED:
        lead += f" These are the {MOST_LISTED} of most value; the run's binding.csv has all."
    lines, price = lines[:MOST_LISTED], price[:MOST_LISTED]
    levels = np.where(price > 0, 1 + np.digitize(price, _PRICE_EDGES), 0)
    labels = [(row, case.network.names[line]) for row, line in enumerate(lines)]
    chart = heat_map("Shadow price of each line", periods.axis, levels, _LEGEND, labels)
    return Section("Congestion", lead, [chart, binding_lines(case, results, periods)])


def binding_lines(case: Case, results: Results, periods: Periods) -> Table:
    """A row for each of the lines of most value, with its dearest limit."""
    network, binding, rows = case.network, results.binding, []
    for line, price, value in zip(*(part[:MOST_LISTED] for part in _ranked(results, periods)), strict=True):
        worst = np.where(binding.line == line, binding.shadow_price, 0).argmax()
        outage = binding.outage[worst]
        names = (
            *(network.names[line], case.buses[network.from_bus[line]], case.buses[network.to_bus[line]]),
            NOTHING if outage == INTACT else network.names[outage],
        )
        hours = (f"{np.count_nonzero(part) * periods.hours:.4g}" for part in np.split(price, [periods.day]))
        amounts = number(price.max()), number(value), number(results.overflow_mw[line].max(), 1)
        rows.append((*names, number(binding.limit_mw[worst], 1), *hours, *amounts))
    return Table("Binding lines", _COLUMNS, rows, texts=4, wide=True)


def _ranked(results: Results, periods: Periods) -> tuple[Ints, Floats, Floats]:
    """The binding lines, of most value first; their shadow prices [line, period]; and that value."""
    binding = results.binding
    priced = binding.shadow_price > NOISE_USD_PER_MW
    lines, row = np.unique(binding.line[priced], return_inverse=True)
    price, worth = np.zeros((2, len(lines), periods.count))
    np.add.at(price, (row, binding.period[priced]), binding.shadow_price[priced])
    np.add.at(worth, (row, binding.period[priced]), (binding.shadow_price * binding.limit_mw)[priced])
    value = worth[:, : periods.day].sum(axis=1) * periods.hours
    order = np.lexsort((-worth.sum(axis=1), -value))
    return lines[order], price[order], value[order]


def _most_loaded(case: Case, results: Results, periods: Periods) -> str:
    loading = (np.abs(results.flow_mw) / np.maximum(case.network.limit_mw, 1e-9))[:, : periods.day]
    line, period = np.unravel_index(loading.argmax(), loading.shape)
    if not loading[line, period]:
        return ""
    return (
        f" With the network intact, the day's most loaded line is {case.network.names[line]}, "
        f"at {loading[line, period]:.0%} of its limit ({periods.names[period]})."
    )
