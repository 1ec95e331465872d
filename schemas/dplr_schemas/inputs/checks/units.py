"""Conditions on units that span rows or tables."""

import numpy as np

from dplr_schemas.inputs.catalog import FIXED_STATUS, PRICE_SENSITIVE_LOADS, PROFILES, STORAGE, UNITS
from dplr_schemas.inputs.report import Report
from dplr_schemas.inputs.table import Tables


def check_units(tables: Tables, report: Report) -> None:
    units = tables[UNITS]
    if units.readable and not len(units):
        report.add(units.origin.file, "", None, "there are no thermal units to commit", "Add at least one")
    for row in np.flatnonzero((units["initial_status_h"] > 0) & units.blank["initial_mw"]):
        units.blame(report, row, "initial_mw", "is missing for a unit that is on", "Give its last output")
    _check_final_levels(tables, report)
    _check_names_differ(tables, report)
    _check_fixed_status(tables, report)


def _check_final_levels(tables: Tables, report: Report) -> None:
    storage = tables[STORAGE]
    least, most = storage["final_min_mwh"], storage["final_max_mwh"]
    for column, cause, wrong in (
        ("final_min_mwh", "is above the most level", least > np.minimum(most, storage["max_mwh"][:, -1])),
        ("final_max_mwh", "is below the least level", most < storage["min_mwh"][:, -1]),
    ):
        for row in np.flatnonzero(wrong):
            storage.blame(report, row, column, cause, "Correct one of the two")


def _check_names_differ(tables: Tables, report: Report) -> None:
    """The schedule lists every kind in one column."""
    taken = set(tables[UNITS].names)
    for table in tables[PROFILES], tables[PRICE_SENSITIVE_LOADS], tables[STORAGE]:
        for row, name in enumerate(table.names):
            if name is not None and name in taken:
                table.blame(report, row, table.spec.key, "a unit already has this name", "Rename one of them")
        taken.update(table.names)


def _check_fixed_status(tables: Tables, report: Report) -> None:
    units, fixed = tables[UNITS], tables[FIXED_STATUS]
    owner = units.find(fixed.names)
    known = np.flatnonzero(owner >= 0)
    fixed_on = np.zeros((len(units), tables.periods), dtype=bool)
    np.logical_or.at(fixed_on, owner[known], fixed["status"][known] == 1)
    for on, cause in (
        (units["must_run"] == 1, "the unit is fixed off while it must run"),
        (fixed_on, "the unit is fixed both on and off"),
    ):
        for row in known:
            clash = on[owner[row]] & (fixed["status"][row] == 0)
            if clash.any():
                where = fixed.origin.where(row, "status", int(clash.argmax()))
                report.add(fixed.origin.file, where, None, cause, "Remove one of the two")
