"""Things that are valid in a case but seldom meant."""

import numpy as np

from dplr_core.arrays import Bools, Names
from dplr_core.case import Case
from dplr_schemas.inputs.report import Report

SLACK_MW = 1e-6


def note_surprises(case: Case, report: Report) -> None:
    fleet, network, demand = case.fleet, case.network, case.demand

    def note(text: str, names: Names, which: Bools) -> None:
        report.note(text, [names[index] for index in np.flatnonzero(which)])

    lowest = fleet.min_mw.min(axis=1) - SLACK_MW
    on = fleet.initial_age > 0
    note(
        "Units that can never start, as their start-up limit is below their minimum output",
        fleet.names,
        fleet.startup_limit_mw < lowest,
    )
    note(
        "Units that can never stop, as their shut-down limit is below their minimum output",
        fleet.names,
        np.minimum(fleet.shutdown_limit_mw, fleet.shutdown_capacity_mw) < lowest,
    )
    too_low = fleet.initial_mw + fleet.ramp_up_mw < fleet.min_mw[:, 0] - SLACK_MW
    too_high = fleet.initial_mw - fleet.ramp_down_mw > fleet.max_mw[:, 0] + SLACK_MW
    note(
        "Units that cannot ramp from their initial output into their range in one period",
        fleet.names,
        on & (too_low | too_high),
    )
    held = np.where(on, fleet.min_up, fleet.min_down) - np.abs(fleet.initial_age)
    note(
        "Units that are made to switch before their initial minimum time is over",
        fleet.names,
        ((np.arange(case.periods) < held[:, None]) & (fleet.forced == ~on[:, None])).any(axis=1),
    )
    note(
        "Lines with a limit of 0, which allows no flow (leave it out for no limit)",
        network.names,
        (network.limit_mw == 0).all(axis=1),
    )
    if demand.reserve_mw.any() and not fleet.spins.any():
        report.notes.append("Reserve is required, but no unit may offer it.")
    short = demand.load_mw.sum(axis=0) - fleet.max_mw.sum(axis=0, where=fleet.forced != 0)
    note(
        "Periods in which load exceeds all available capacity",
        tuple(map(str, range(case.periods))),
        short - case.profiles.max_mw.sum(axis=0) > SLACK_MW,
    )
