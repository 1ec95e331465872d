"""Decide where the search looks and how hot it runs."""

import os
from dataclasses import dataclass

import numpy as np

from dplr_core.arrays import Bools, Floats, Status
from dplr_core.search.anneal import EPISODE
from dplr_core.search.cuts import Periods
from dplr_core.search.moves import Menu, regrets

P = lambda k, d: float(os.environ.get(k, d))

DRAWS = 2048
"""Length of each period's list of units to draw from."""


@dataclass(frozen=True)
class Effort:
    temperature: float
    """In USD: about the worsening that a move may bring at first."""
    moves: float
    """Per period."""
    kicks: float
    """The share of the moves spent on episodes that begin by forcing a large unit to change."""
    noticeable_usd: float
    """Differences of cost below this are not worth more work."""

    def mending(self) -> "Effort":
        return Effort(
            self.temperature * P("MT", 0.3), min(self.moves, P("MM", 1000)), 0.0, self.noticeable_usd
        )


def plan(
    model: Periods, on: Status, undecided: Bools, typical_mw: float, effort: Effort, seed: int
) -> tuple[Menu, np.ndarray]:
    """The menu of moves, and the episodes in which to try them."""
    periods, random = on.shape[1], np.random.default_rng(seed)
    regret, span = regrets(model, on)
    regret = np.where(undecided & (model.status < 0), 0.0, np.maximum(regret, 0))
    size = np.minimum(model.curves[:, :, -1, 0] / typical_mw, 1)
    weight = np.sqrt(size + 1e-4) / (1 + regret / (P("RS", 2) * effort.temperature)) ** 2 + 1e-12
    total, points = np.cumsum(weight, axis=0), (np.arange(DRAWS) + 0.5) / DRAWS
    menu = Menu(
        np.array([np.searchsorted(column, points * column[-1]) for column in total.T]), span, _reach(model)
    )

    hot, cold = effort.temperature, effort.temperature * P("TE", 0.01)
    moves = effort.moves * periods * np.clip(weight.sum() / periods / 10, P("WL", 0.5), P("WH", 3))
    episodes = [(0, periods, int(moves * (1 - effort.kicks)) + 1, hot, cold, -1, 0)]
    chance = (size**2 / (1 + regret / (P("KR", 10) * hot)) ** 2 * np.where(undecided, P("KU", 4), 1)).ravel()
    each = P("KM", 150) * np.clip(weight.sum() / periods / 10, 0.5, 3)
    left = moves * effort.kicks
    if left > 0 and chance.sum() > 0:
        for cell in random.choice(on.size, int(left / each / 5) + 1, p=chance / chance.sum()):
            unit, t = divmod(cell, periods)
            first, end = max(span[unit, t, 0] - 4, 0), min(span[unit, t, 1] + 4, periods)
            episodes.append((first, end, int(each * (end - first)), hot * P("KT", 0.5), cold * 3, unit, t))
            left -= each * (end - first)
            if left < 0:
                break
        episodes.append((0, periods, int(each * periods), cold * 5, cold, -1, 0))
    return menu, np.array(episodes, EPISODE)


def _reach(model: Periods) -> np.ndarray:
    """[unit]: the periods that it takes to ramp over its whole range, for which a start or a stop is felt."""
    unit, mw = model.records, model.curves[..., 0]
    lowest = np.minimum(mw[:, :, 0].min(axis=1), np.minimum(unit["startup_limit"], unit["shutdown_limit"]))
    rise = np.maximum(mw[:, :, -1].max(axis=1), unit["initial_mw"]) - lowest
    slowest = np.maximum(np.minimum(unit["ramp_up"], unit["ramp_down"]), 1e-9)
    return np.clip(np.ceil(rise / slowest), 1, mw.shape[1]).astype(np.int64)
