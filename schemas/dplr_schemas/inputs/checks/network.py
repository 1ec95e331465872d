"""The lines must determine one DC power flow."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu

from dplr_core.arrays import Floats, Ints
from dplr_schemas.inputs.catalog import BUSES, DC_LINES, LINES
from dplr_schemas.inputs.graph import susceptances
from dplr_schemas.inputs.report import Report, summarise
from dplr_schemas.inputs.table import Tables

# A pivot this small beside the weakest line is what rounding leaves of an exact cancellation.
SINGULAR_PIVOT = 1e-10


def check_network(tables: Tables, report: Report) -> None:
    buses, lines = tables[BUSES], tables[LINES]
    if buses.readable and not len(buses):
        report.add(buses.origin.file, "", None, "there are no buses", "Add at least one")
    for row in np.flatnonzero(lines.blank["reactance"] & lines.blank["susceptance"]):
        lines.blame(report, row, "reactance", "is missing", "Give the reactance or the susceptance")
    for row in np.flatnonzero(~lines.blank["reactance"] & ~lines.blank["susceptance"]):
        remedy = "Keep the reactance; a line's charging susceptance plays no part"
        lines.blame(report, row, "susceptance", "is given as well as the reactance", remedy)
    _check_dc_lines(tables, report)
    ends = np.stack([buses.find(lines["from_bus"]), buses.find(lines["to_bus"])])
    names_sound = (buses.find(buses.names) == np.arange(len(buses))).all()
    if not (len(lines) and lines.readable and buses.readable and names_sound and (ends >= 0).all()):
        return
    graph = sparse.coo_array((np.ones(len(lines)), tuple(ends)), shape=(len(buses), len(buses)))
    slacks = np.unique(connected_components(graph, directed=False)[1], return_index=True)[1]
    susceptance, free = susceptances(lines), np.delete(np.arange(len(buses)), slacks)
    usable = np.isfinite(susceptance).all() and susceptance.all() and (ends[0] != ends[1]).any()
    if usable and (susceptance < 0).any() and _is_singular(len(buses), free, ends, susceptance):
        negative = summarise([str(name) for name in lines.names[susceptance < 0]])
        cause = "negative and positive reactances cancel, so flows are undetermined"
        report.add(lines.origin.file, f"lines {negative}", None, cause, "Correct or combine those lines")


def _check_dc_lines(tables: Tables, report: Report) -> None:
    links = tables[DC_LINES]
    for row in np.flatnonzero(tables[LINES].find(links.names) >= 0):
        links.blame(report, row, "line", "an AC line already has this name", "Rename one of them")
    for row in np.flatnonzero(links.blank["min_mw"] & (links["max_mw"] < 0).any(axis=1)):
        period = int(links["max_mw"][row].argmin())
        links.blame(report, row, "max_mw", "is negative, with no minimum", "Give min_mw too", period)


def _is_singular(buses: int, free: Ints, ends: Ints, susceptance: Floats) -> bool:
    lines = len(susceptance)
    entries = np.repeat([1.0, -1.0], lines), (np.tile(np.arange(lines), 2), ends.ravel())
    incidence = sparse.csc_array(entries, shape=(lines, buses))[:, free]
    try:
        factors = splu((incidence.T @ sparse.diags_array(susceptance) @ incidence).tocsc())
    except RuntimeError:
        return True
    return bool(np.abs(factors.U.diagonal()).min() < SINGULAR_PIVOT * np.abs(susceptance).min())
