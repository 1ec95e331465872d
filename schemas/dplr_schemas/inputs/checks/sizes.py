"""Products of two tables' sizes that would exhaust memory when the case is assembled or solved."""

import numpy as np

from dplr_core.arrays import Floats
from dplr_schemas.inputs.catalog import LINES, OUTAGES, RESERVES, UNITS
from dplr_schemas.inputs.limits import MAX_OUTAGE_FACTORS, MAX_VALUES
from dplr_schemas.inputs.report import Report
from dplr_schemas.inputs.table import Tables


def check_sizes(tables: Tables, report: Report) -> None:
    """Stops at the first excess: the other checks would already need that memory."""
    units, reserves, outages = len(tables[UNITS]), tables[RESERVES], tables[OUTAGES]
    if units * len(reserves) * tables.periods > MAX_VALUES:
        cause = f"{len(reserves)} reserves for {units:,} units over {tables.periods:,} periods are too many"
        report.stop(reserves.origin.file, "", None, cause, f"Keep their product within {MAX_VALUES:,}")
    check_outage_count(len(set(outages.names)), tables[LINES]["emergency_mw"], outages.origin.file, report)


def check_outage_count(outages: int, emergency_mw: Floats, file: str, report: Report) -> None:
    limited = int(np.isfinite(emergency_mw).any(axis=1).sum())
    if outages * limited > MAX_OUTAGE_FACTORS:
        cause = f"{outages:,} outages for {limited:,} lines with emergency limits are too many"
        remedy = (
            f"List fewer outages or limit fewer lines, so that the product is within {MAX_OUTAGE_FACTORS:,}"
        )
        report.stop(file, "", None, cause, remedy)
