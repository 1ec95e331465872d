"""What an iteration of the certified method stores."""

from dataclasses import dataclass

import numpy as np

from dplr_core.arrays import labelled
from dplr_core.methods.certified.hull import Relaxation
from dplr_core.methods.certified.improve import Ground
from dplr_core.methods.dispatch import Dispatch
from dplr_core.methods.problem import Problem
from dplr_core.methods.state import State
from dplr_core.solution import Multipliers

FINEST_GAP, COARSEST_GAP = 1e-5, 1e-2
"""The range of gaps to which the effort is matched."""


@dataclass(frozen=True, eq=False)
class CertifiedState(State):
    relaxed: bool = labelled("Whether the relaxation is finished")
    rounds: int = labelled("Rounds of search since then")
    idle_rounds: int = labelled("How many of the last rounds gained nothing noticeable")
    certificate: Multipliers = labelled("Multipliers of the best bound")
    relaxation: Relaxation = labelled("The relaxation, from which dives start")
    ground: Ground = labelled("What the search has learnt")
    best: Dispatch = labelled("The best schedule so far")


def target_usd(problem: Problem, cost: float) -> float:
    """The gap that is asked for, in money. Tolerances and temperatures are set against it."""
    return max(float(np.clip(problem.settings.gap, FINEST_GAP, COARSEST_GAP)) * abs(cost), 0.01)
