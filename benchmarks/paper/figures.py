"""The page's figures."""

import math
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator

from benchmarks.paper import published
from benchmarks.paper.experiments import LEVELS_STEP, LOAD_LEVELS, METHODS, steps
from benchmarks.paper.grid import Grid, capped, solved
from benchmarks.paper.tables import excess, label
from benchmarks.report import MARKERS

_DPI = 100
_EXCESS = "Cost above the cheapest, %"
_THEIRS: dict[str, Any] = {"color": "0.88", "zorder": 0}


def plot_steps(scalings: dict[Grid, dict[str, float]], path: Path) -> None:
    """Figs. 3-5. A marker is a solution, a cross a capped run, and a star the step of (34)."""
    figure = Figure(figsize=(9.6, 3.7), layout="constrained")
    panels = figure.subplots(1, 3, sharex=True)
    panels[0].axhspan(*published.USUAL_ITERATIONS, label="usual in the paper", **_THEIRS)
    for grid, scaling in scalings.items():
        index, best = published.BUSES.index(grid.buses), grid.best_cost(**scaling)
        swept = steps(grid, bool(scaling))
        results = [grid.result("paper", step=step, **scaling) for step in swept]
        own = grid.result("paper", **scaling)
        name = ", ".join(filter(None, (f"{grid.buses} buses", label(scaling))))
        colour = f"C{index}"
        style = {"color": colour, "marker": "os^D"[index], "markersize": 4 + index, "fillstyle": "none"}
        series = [(x.iterations, x.solve_seconds, excess(x, best)) for x in (*results, own)]
        for axes, values in zip(panels, zip(*series, strict=True), strict=True):
            *heights, star = (math.nan if value is None else value for value in values)
            cut = [capped(x) and not solved(x) for x in results]
            axes.plot(
                swept,
                np.where(cut, np.nan, heights),
                markevery=[solved(x) for x in results],
                label=name if axes is panels[0] else None,
                **style,
            )
            axes.plot(swept, np.where(cut, heights, np.nan), "x", color=colour)
            if own.initial_step:
                filling = colour if solved(own) else "none"
                axes.plot(own.initial_step, star, "*", color=colour, markersize=12, markerfacecolor=filling)
    for axes, title in zip(
        panels, ("Iterations (Fig. 3)", "Seconds (Fig. 4)", f"{_EXCESS} (Fig. 5)"), strict=True
    ):
        axes.set(xscale="log", xlabel="Initial step")
        axes.set_title(title, fontsize="medium")
        axes.grid(alpha=0.3)
    panels[0].yaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5]))
    panels[1].set_yscale("log")
    panels[1].yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    panels[1].yaxis.set_major_formatter("{x:g}")
    panels[1].yaxis.set_minor_formatter("")
    for axes in panels[::2]:
        axes.set_ylim(0, 1.08 * axes.get_ylim()[1])
    figure.legend(loc="outside upper center", ncols=3, fontsize="small", frameon=False)
    figure.savefig(path, dpi=_DPI)


def plot_levels(grid: Grid, path: Path) -> None:
    """Fig. 6. A level that a method did not solve has no marker, and a run that hit its cap a hollow one."""
    figure = Figure(figsize=(6.4, 3.4), layout="constrained")
    axes = figure.subplots()
    axes.axhspan(0, 100 * published.LEVELS_MOST_EXCESS, label="DPLR in the paper", **_THEIRS)
    for index, method in enumerate(METHODS):
        step = LEVELS_STEP if method == "paper" else None
        results = {100 * x: grid.result(method, load=x, step=step) for x in LOAD_LEVELS}
        above = [
            excess(x, grid.best_cost(load=level))
            for level, x in zip(LOAD_LEVELS, results.values(), strict=True)
        ]
        points = list(results), [math.nan if value is None else value for value in above]
        style: dict[str, Any] = {"color": f"C{index}", "marker": MARKERS[method]}
        axes.plot(*points, markevery=[not capped(x) for x in results.values()], label=method, **style)
        axes.plot(*points, linestyle="", fillstyle="none", **style)
    axes.set(
        xlabel=f"Load on the {grid.buses}-bus grid, %", ylabel=_EXCESS, xticks=[100 * x for x in LOAD_LEVELS]
    )
    axes.grid(alpha=0.3)
    figure.legend(loc="outside upper center", ncols=4, fontsize="small", frameon=False)
    figure.savefig(path, dpi=_DPI)
