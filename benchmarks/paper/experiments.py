"""Which variants each of the paper's experiments solves. Tables and figures then read them from the grid."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from benchmarks.paper import published
from benchmarks.paper.grid import Grid, solved
from dplr_core.case import Case
from dplr_core.settings import MethodName

METHODS: tuple[MethodName, ...] = ("paper", "certified", "milp")
LOAD_LEVELS = (0.6, 0.7, 0.8, 0.9, 1.0)
LEVELS_STEP = math.exp(published.LEVELS_LOG_STEP)


@dataclass(frozen=True)
class Limit:
    """A column of Table IV, for one grid."""

    factors: list[float]
    """From 1 to the tightest that is tried."""
    reached: dict[MethodName, float | None]
    """The tightest factor that a method solved. The MILP's is the tightest that any did."""
    gaps: list[float]
    """Looser factors on which the paper method failed."""


def ladder(case: Case, scaling: str) -> list[float]:
    """Tenths, as in Table IV. Load goes up to capacity, minimum times until one fills the horizon."""
    if scaling in ("line_limits", "ramps"):
        return [tenths / 10 for tenths in range(10, 0, -1)]
    if scaling == "load":
        capacity = case.fleet.max_mw.sum(axis=0) + case.profiles.max_mw.sum(axis=0)
        most = (capacity / case.demand.load_mw.sum(axis=0)).min()
    else:
        most = case.periods / max(case.fleet.min_up.max(), case.fleet.min_down.max())
    return [tenths / 10 for tenths in range(10, max(math.floor(10 * most + 1e-9), 10) + 1)]


def bisect(factors: Sequence[float], solves: Callable[[float], bool], first: Sequence[float]) -> float | None:
    """A factor that is solved while the next is not. It tries those of `first` before it starts halving."""
    good, bad = -1, len(factors)
    opening = [factors.index(factor) for factor in first if factor in factors]
    while bad - good > 1:
        index = next((index for index in opening if good < index < bad), (good + bad) // 2)
        good, bad = (index, bad) if solves(factors[index]) else (good, index)
    return factors[good] if good >= 0 else None


def unscaled(grid: Grid) -> None:
    grid.run("paper")
    for method in METHODS:
        grid.result(method)


def limit(grid: Grid, scaling: str) -> Limit:
    """Table IV, and the runs of Tables V-VII."""
    factors, theirs = ladder(grid.case, scaling), published.DPLR_LIMITS[scaling][grid.buses]

    def solves(method: MethodName) -> Callable[[float], bool]:
        return lambda factor: solved(grid.result(method, **{scaling: factor}))

    # Long minimum times seldom make a case infeasible, so their far end is worth trying early.
    far = factors[-1:] if scaling == "min_times" else []
    if grid.large:
        paper, gaps = bisect(factors, solves("paper"), [theirs, *far]), []
    else:
        # The paper method can fail on one factor and solve a tighter one, which bisection would miss.
        paper = next((factor for factor in reversed(factors) if solves("paper")(factor)), None)
        looser = factors[: factors.index(paper)] if paper else []
        gaps = [factor for factor in looser if not solves("paper")(factor)]
    after_paper = factors[factors.index(paper) :][:2] if paper else []
    certified = bisect(factors, solves("certified"), [*after_paper, *far])

    # Any checked schedule shows that a factor can be solved, so the MILP need only try beyond them.
    index = max((factors.index(factor) for factor in (paper, certified) if factor), default=-1)
    for factor in [] if grid.large else factors[index + 1 :]:
        if grid.proven_unsolvable(**{scaling: factor}) or not solves("milp")(factor):
            break
        index += 1
    if scaling in published.AT_LIMITS:
        for factor in {theirs, paper or theirs}:
            for method in METHODS[:2]:
                grid.result(method, **{scaling: factor})
        if not grid.large and grid.best_cost(**{scaling: theirs}):
            grid.result("milp", **{scaling: theirs})
    reached: dict[MethodName, float | None] = {"paper": paper, "certified": certified}
    return Limit(factors, reached | {"milp": factors[index] if index >= 0 else None}, gaps)


def steps(grid: Grid, tightened: bool) -> list[float]:
    """The paper's range; or, where steps are taken, one that goes past the longest that it allows."""
    # Where the first iteration is feasible no step is taken, and a few runs are enough to show that.
    first, counts = (-4, (13, 5)) if tightened else (-6, (7, 2))
    count = counts[grid.large]
    return [float(f"{10 ** (first + 6 * k / (count - 1)):.3g}") for k in range(count)]


def tighter_variant(grid: Grid, limits: dict[str, Limit]) -> dict[str, float]:
    """A scaling, known to be solvable, at which the paper method took steps: the one where it took most.

    One on which it converged comes first, since it shows the steps that are too short as well.
    """
    ranked = [
        ((solved(result), result.iterations, -found.factors.index(factor)), {scaling: factor})
        for scaling, found in limits.items()
        for variant, result in list(grid.tried.items())
        if variant.method == "paper" and variant.step is None and result.initial_step is not None
        if (factor := getattr(variant, scaling)) != 1 and (reached := found.reached["milp"])
        if factor in found.factors[: found.factors.index(reached) + 1]
    ]
    return max(ranked, key=lambda each: each[0])[1] if ranked else {}


def sweep(grid: Grid, scaling: dict[str, float]) -> None:
    """Figs. 3-5."""
    grid.result("certified", **scaling)
    for step in steps(grid, bool(scaling)):
        grid.result("paper", step=step, **scaling)


def load_level(grid: Grid, level: float) -> None:
    """Fig. 6."""
    grid.result("paper", load=level, step=LEVELS_STEP)
    for method in METHODS[1:]:
        grid.result(method, load=level)
