"""What Hou, Zhai, Zhou and Guan report. Grids go by their number of buses."""

from typing import NamedTuple

BUSES = (24, 118, 2383, 6468)


class System(NamedTuple):
    """Tables I and III. `test_rows` is with redundant limits eliminated, and `test_rows_in_full` without."""

    units: int
    lines: int
    capacity_mw: int
    peak_mw: int
    variables: int
    rows: int
    test_variables: int
    test_rows: int
    test_rows_in_full: int
    iteration_seconds: float
    solver_seconds: float | None


SYSTEMS = {
    24: System(32, 38, 3405, 2850, 1536, 6456, 577, 1660, 3002, 0.45, 0.8),
    118: System(54, 186, 13373, 6000, 2592, 16728, 910, 1892, 10772, 0.94, 1.0),
    2383: System(327, 2896, 29934, 24558, 15696, 186120, 2062, 14619, 143190, 7.15, 2463.5),
    6468: System(400, 9000, 115596, 52535, 19200, 486120, 2552, 21082, 442776, 15.5, None),
}

SOLVER_LIMITS = {
    "load": {24: 1.2, 118: 2.2, 2383: 1.1},
    "min_times": {24: 1.7, 118: 4.6, 2383: 5.0},
    "line_limits": {24: 0.4, 118: 0.4, 2383: 0.8},
    "ramps": {24: 0.3, 118: 0.6, 2383: 0.5},
}
DPLR_LIMITS = {
    "load": {24: 1.1, 118: 2.0, 2383: 1.0, 6468: 1.1},
    "min_times": {24: 1.3, 118: 4.3, 2383: 5.0, 6468: 3.0},
    "line_limits": {24: 0.4, 118: 0.8, 2383: 0.8, 6468: 0.9},
    "ramps": {24: 0.4, 118: 0.6, 2383: 0.6, 6468: 0.6},
}
"""Table IV."""


class AtLimit(NamedTuple):
    """A row of Tables V-VII. It has no seconds if it was not solved."""

    iterations: int
    cost_ratio: float
    seconds: float | None


AT_LIMITS = {
    "line_limits": {
        24: AtLimit(2, 1.01, 2.0),
        118: AtLimit(3, 1.007, 5.9),
        2383: AtLimit(5, 1.004, 59.3),
        6468: AtLimit(2, 1.006, 109.6),
    },
    "ramps": {
        24: AtLimit(2, 1.003, 2.0),
        118: AtLimit(2, 1.001, 4.5),
        2383: AtLimit(6, 1.006, 67.5),
        6468: AtLimit(2, 1.009, 107.7),
    },
    "min_times": {
        24: AtLimit(20, 1.01, None),
        118: AtLimit(3, 1.02, 6.9),
        2383: AtLimit(8, 1.008, 66.1),
        6468: AtLimit(2, 1.005, 105.6),
    },
}

USUAL_ITERATIONS = (2, 4)
"""Fig. 3, as the text describes it."""

LEVELS_BUSES, LEVELS_LOG_STEP, LEVELS_MOST_EXCESS = 2383, -13.3, 0.01
"""Fig. 6: its grid, the logarithm of its initial step, and what its costs stay within."""
