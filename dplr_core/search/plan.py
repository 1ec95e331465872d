"""Decide where the search looks and how hot it runs."""

from dataclasses import dataclass

import numpy as np

from dplr_core.arrays import Bools, Floats, Ints, Status
from dplr_core.search.anneal import EPISODE
from dplr_core.search.cuts import Periods
from dplr_core.search.moves import Menu
from dplr_core.search.regrets import regrets

DRAWS = 2048
"""Length of each period's list of units to draw from."""

SIZE_POWER = 0.75
"""A unit is drawn less often the smaller it is: small ones are many and nearly always close to paying."""

USUAL_CHOICES, LEAST_SCALE, MOST_SCALE = 10, 0.5, 3.0
"""The moves grow, within these factors, with how many more units than this are worth trying in a period."""

COOLING = 0.01
"""Where an episode ends, as a share of the first temperature."""

KICK_MOVES, KICK_MARGIN = 150, 4
"""A kick's episode has so many moves per period, in the flipped run and this margin around it."""

MENDING_HEAT, MENDING_MOVES = 0.3, 1000


@dataclass(frozen=True)
class Effort:
    temperature: float
    """In USD: about the worsening that a move may bring at first."""
    moves: float
    """Per period."""
    kicks: float
    """The share of the moves spent on episodes that begin by forcing a large unit to change."""

    def mending(self) -> "Effort":
        """For a commitment whose outline is to be kept."""
        return Effort(self.temperature * MENDING_HEAT, min(self.moves, MENDING_MOVES), kicks=0.0)


def plan(
    model: Periods, on: Status, undecided: Bools, typical_mw: float, effort: Effort, seed: int
) -> tuple[Menu, np.ndarray]:
    """The menu of moves, and the episodes in which to try them."""
    periods, hot, cold = on.shape[1], effort.temperature, effort.temperature * COOLING
    regret, span = regrets(model, on)
    regret = np.where(undecided, 0.0, np.maximum(regret, 0)) / hot
    size = np.clip(model.curves[:, :, -1, 0] / typical_mw, 1e-4, 1)
    weight = size**SIZE_POWER / (1 + regret / 2) ** 2 + 1e-12
    scale = np.clip(weight.sum() / periods / USUAL_CHOICES, LEAST_SCALE, MOST_SCALE)
    moves = effort.moves * periods * scale

    episodes = [(0, periods, int(moves * (1 - effort.kicks)) + 1, hot, cold, -1, 0)]
    chance = (size**2 / (1 + regret / 10) ** 2 * np.where(undecided, 4, 1)).ravel()
    if effort.kicks and chance.any():
        random, left = np.random.default_rng(seed), moves * effort.kicks
        for cell in random.choice(on.size, int(left / (KICK_MOVES * scale)) + 1, p=chance / chance.sum()):
            unit, t = divmod(cell, periods)
            first, end = max(span[unit, t, 0] - KICK_MARGIN, 0), min(span[unit, t, 1] + KICK_MARGIN, periods)
            episodes.append((first, end, int(KICK_MOVES * scale * (end - first)), hot / 2, 3 * cold, unit, t))
            if (left := left - episodes[-1][2]) < 0:
                break
        episodes.append((0, periods, int(KICK_MOVES * scale * periods), 5 * cold, cold, -1, 0))
    return Menu(_draws(weight), span, _reach(model)), np.array(episodes, EPISODE)


def _draws(weight: Floats) -> Ints:
    """[period, draw]: units in proportion to their weight in the period."""
    points = (np.arange(DRAWS) + 0.5) / DRAWS
    return np.array([np.searchsorted(total, points * total[-1]) for total in np.cumsum(weight, axis=0).T])


def _reach(model: Periods) -> Ints:
    """[unit]: the periods that it takes to ramp over its whole range, for which a start or a stop is felt."""
    unit, mw = model.records, model.curves[..., 0]
    lowest = np.minimum(mw[:, :, 0].min(axis=1), np.minimum(unit["startup_limit"], unit["shutdown_limit"]))
    rise = np.maximum(mw[:, :, -1].max(axis=1), unit["initial_mw"]) - lowest
    slowest = np.maximum(np.minimum(unit["ramp_up"], unit["ramp_down"]), 1e-9)
    return np.clip(np.ceil(rise / slowest), 1, mw.shape[1]).astype(np.int64)
