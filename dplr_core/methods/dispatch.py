"""Economic dispatch of a commitment, and the prices that go with it.

At given prices most cells sit at a breakpoint that a small change of price would not move, and a unit's best
dispatch rises with prices. So the programme holds only the output between the dispatches at somewhat
lower and higher prices than a guess. The unit programme then tests the duals: if no unit could gain outside
its window the answer is exact, and otherwise the windows widen.
"""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from dplr_core.arrays import Floats, Status, labelled
from dplr_core.case import Case
from dplr_core.clock import Clock
from dplr_core.lp.fleet import Region
from dplr_core.lp.highs import NoSolutionError
from dplr_core.lp.model import Model
from dplr_core.lp.system import VIOLATED_MW, Solved
from dplr_core.methods.modes import choose_modes
from dplr_core.methods.problem import Problem
from dplr_core.network.limits import carry, join, unseen
from dplr_core.solution import Multipliers, Schedule, Setpoints

FEASIBLE_MW = 1e-4
"""Total violation of hard constraints that counts as rounding."""

ROUNDING_MW = 1e-9
"""What sharing out reserve may lose of it."""

MARGINS = (0.15, 0.15, 1.5, 5.0)
"""Half-widths of the price band in successive rounds, relative to the price. Then nothing is left out."""

INSISTENCE = 1000.0

GAIN_USD = 1e-4
"""What a unit could gain outside its window without the duals counting as wrong."""


@dataclass(frozen=True, eq=False)
class Dispatch:
    """A schedule with its cost and prices. The limits of `prices` include all that it exceeds."""

    cost: float = labelled("Production, start-up and the penalties that the case sets", units="USD")
    broken_mw: float = labelled("Total violation of hard constraints", units="MW")
    imbalance_mw: Floats = labelled("Shortage (+) or surplus (-) of power", "island", "period", units="MW")
    reserve_short_mw: Floats = labelled("Reserve missing", "product", "period", units="MW")
    overflow_mw: Floats = labelled("Excess over each limit that is its line's worst", "limit", units="MW")
    schedule: Schedule = labelled("The commitment and its dispatch")
    prices: Multipliers = labelled("Duals of the dispatch")

    @property
    def feasible(self) -> bool:
        return self.broken_mw <= FEASIBLE_MW

    @property
    def feasible_cost(self) -> float:
        return self.cost if self.feasible else np.inf

    @property
    def violation_mw(self) -> float:
        """All violations, priced or not."""
        short = np.abs(self.imbalance_mw).sum() + self.reserve_short_mw.sum()
        return float(short + self.overflow_mw.sum() + self.schedule.shed_mw.sum())

    def beats(self, other: "Dispatch") -> bool:
        """Feasibility first, then cost."""
        return self.cost < other.feasible_cost if self.feasible else self.broken_mw < other.broken_mw


def nothing(problem: Problem) -> Dispatch:
    """Stands for the best schedule before there is one: every dispatch beats it."""
    case, prices = problem.case, problem.flat_prices(np.zeros(problem.case.periods))
    cells = np.zeros(case.fleet.forced.shape)
    schedule = sketch(case, cells.astype(np.int8), cells, Setpoints.idle(case))
    return Dispatch(np.inf, np.inf, prices.energy, prices.reserve, np.zeros(0), schedule, prices)


def sketch(case: Case, on: Status, power_mw: Floats, setpoints: Setpoints) -> Schedule:
    """A schedule to start from, which holds no reserve and need not be feasible."""
    return Schedule(on, power_mw, np.zeros((*case.fleet.offers.shape, case.periods)), **vars(setpoints))


def price_band(problem: Problem, on: Status, guess: Multipliers, margin: float) -> tuple[Floats, Floats]:
    """The least and most output [unit, period] of a commitment at prices within `margin` of the guess."""
    price, reserve = problem.unit_prices(guess)
    typical = np.median(price, axis=0) if len(price) else 0.0
    spread = margin * (np.abs(price) + np.abs(price - typical) + 0.1 * np.abs(typical).mean() + reserve)
    low, high = (problem.units.respond(price + side * spread, reserve, on).power_mw for side in (-1, 1))
    return np.minimum(low, high), np.maximum(low, high)


def dispatch(
    problem: Problem,
    on: Status,
    guess: Multipliers,
    near_mw: Floats,
    clock: Clock,
    modes: Floats | None = None,
    strictness: float = 1.0,
) -> Dispatch:
    """The cheapest dispatch of `on`, breaking hard limits only at `strictness` times the elastic price.

    `guess` gives likely prices and limits, and `near_mw` a likely output; they affect only the speed.
    Storage takes the given `modes`, or else good ones.
    """
    case, fleet = problem.case, problem.case.fleet
    low = high = np.clip(near_mw, fleet.min_mw, fleet.max_mw)
    shed = problem.grid.bus_prices(guess) > 0.9 * case.demand.shed_usd_per_mw
    for margin in (*MARGINS, None):
        band = (fleet.min_mw, fleet.max_mw) if margin is None else price_band(problem, on, guess, margin)
        low, high = np.maximum(np.minimum(low, band[0]), fleet.min_mw), np.maximum(high, band[1])
        model = Model(
            case, problem.units, problem.screen, Region(on, low, high), strictness * problem.elastic
        )
        model.system.add_shedding(shed)
        model.system.add_limits(guess.limits)
        if modes is not None:
            model.programme.fix(model.system.storage.binaries, modes)
        solved = model.system.solve(clock)
        result = _priced(problem, on, model, solved, clock)
        if margin is None or not _could_gain(problem, result):
            if not _offends(model, result):
                break
            result = _priced(problem, on, model, choose_modes(problem, model.system, solved, clock), clock)
            if not _could_gain(problem, result):
                break
        guess, shed = result.prices, result.schedule.shed_mw > 0
    return result


def insist(
    problem: Problem, on: Status, guess: Multipliers, near_mw: Floats, clock: Clock, modes: Floats
) -> Dispatch:
    """Dispatch a commitment that is believed feasible, even if a limit costs more than the elastic price."""
    result = dispatch(problem, on, guess, near_mw, clock, modes)
    return result if result.feasible else dispatch(problem, on, guess, near_mw, clock, modes, INSISTENCE)


def _offends(model: Model, result: Dispatch) -> bool:
    schedule = result.schedule
    return bool(model.system.storage.offending(np.stack([schedule.charge_mw, schedule.discharge_mw])).any())


def _priced(problem: Problem, on: Status, model: Model, solved: Solved, clock: Clock) -> Dispatch:
    """The solution, with duals in which the elastic price does not show unless it is paid."""
    result = _appraise(problem, on, model, solved.x, solved.multipliers)
    elastic = solved.multipliers.largest > 0.5 * model.system.elastic
    if result.feasible and elastic and not _offends(model, result):
        model.system.harden()
        with suppress(NoSolutionError):  # feasible only to within rounding
            solved = model.system.solve(clock)
            hard = _appraise(problem, on, model, solved.x, solved.multipliers)
            result = result if _offends(model, hard) else hard
    return result


def _could_gain(problem: Problem, result: Dispatch) -> bool:
    """Whether, at the dispatch's own prices, some unit would do better with another output."""
    (price, reserve), schedule = problem.unit_prices(result.prices), result.schedule
    best = problem.units.respond(price, reserve, schedule.on)
    cost, headroom = problem.units.assess(schedule.on, schedule.power_mw)
    revenue = price * schedule.power_mw + reserve * headroom
    return bool(
        (cost - revenue.sum(axis=1) - best.value > GAIN_USD + 1e-9 * np.abs(revenue).sum(axis=1)).any()
    )


def _appraise(problem: Problem, on: Status, model: Model, x: Floats, prices: Multipliers) -> Dispatch:
    """Read a solution, and cost it from the schedule itself rather than from the programme's slacks."""
    case, demand = problem.case, problem.case.demand
    power = np.clip(model.fleet.output(x), on * case.fleet.min_mw, on * case.fleet.max_mw)
    cost, headroom = problem.units.assess(on, power)
    reserve = problem.reserves.award(headroom, model.system.moved_mw(x))
    schedule = Schedule(on, power, reserve, **vars(model.system.setpoints(x)))
    injection = schedule.injection(case, power)
    exceeded, excess = problem.screen.violated(injection, VIOLATED_MW)
    others = unseen(exceeded, prices.limits)
    limits = join(exceeded, others)
    imbalance, short = -problem.grid.islands.total(injection), demand.reserve_mw - reserve.sum(axis=0)
    short = np.where(short > ROUNDING_MW, short, 0.0)
    amounts = np.concatenate([np.abs(imbalance), short, schedule.shed_mw.sum(axis=0), excess], axis=None)
    penalties = np.concatenate(
        [
            np.full(imbalance.shape, np.inf),
            demand.shortfall_usd_per_mw,
            demand.shed_usd_per_mw,
            case.network.overflow_usd_per_mw[exceeded.line, exceeded.period],
        ],
        axis=None,
    )
    hard = np.isinf(penalties)
    total = (
        cost.sum()
        + (case.profiles.usd_per_mw * schedule.profile_mw).sum()
        + schedule.storage_usd(case).sum()
        + (amounts[~hard] * penalties[~hard]).sum()
    )
    broken = amounts[hard & (amounts > VIOLATED_MW)].sum()
    overflow = np.concatenate([excess, np.zeros(len(others))])
    prices = Multipliers(prices.energy, prices.reserve, carry(prices.limits, prices.line, limits), limits)
    return Dispatch(float(total), float(broken), imbalance, short, overflow, schedule, prices)
