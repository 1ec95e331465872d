"""The benchmark's table and its plot of time against quality."""

from pathlib import Path
from statistics import median

from matplotlib.figure import Figure

from benchmarks.measure import Measurement

SLOW_SECONDS = 20
"""Only a MILP slower than this makes the ratio of times matter."""

MARKERS = {"certified": "o", "paper": "^", "milp": "s"}


def _excess(result: Measurement, results: list[Measurement], known: dict[str, float]) -> float | None:
    """Per cent above the case's known cost or, with none given, above the cheapest in this run."""
    if result.cost is None:
        return None
    least = known.get(result.case) or min(
        x.cost for x in results if x.case == result.case and x.cost is not None
    )
    return 100 * (result.cost - least) / max(abs(least), 1e-9)


def table(results: list[Measurement], known: dict[str, float]) -> str:
    """Markdown: a row for each case and method, then the default method's medians."""
    milp = {x.case: x for x in results if x.method == "milp"}
    lines = [
        "| Case | Method | Cost | Above best, % | Bound | Proven gap, % | Seconds | Peak MB | Speed-up |",
        "|---|---|--:|--:|--:|--:|--:|--:|--:|",
    ]
    excesses, ratios = [], []
    for result in sorted(results, key=lambda x: x.case):
        rival, excess = milp.get(result.case), _excess(result, results, known)
        cells, ratio = ["no schedule", "", "", ""], ""
        if result.cost is not None and result.bound is not None and excess is not None:
            gap = 100 * max(result.cost - result.bound, 0) / max(abs(result.cost), 1e-9)
            cells = [
                f"{result.cost:,.0f}",
                f"{round(excess, 3) + 0:+.3f}",
                f"{result.bound:,.0f}",
                f"{gap:.3f}",
            ]
            if rival is not None and rival is not result:
                ratio = f"{'> ' * rival.capped}{rival.seconds / result.seconds:.0f}"
            if result.method == "certified":
                excesses.append(excess)
                ratios += [rival.seconds / result.seconds] if rival and rival.seconds > SLOW_SECONDS else []
        seconds = "cap" if result.capped else f"{result.seconds:.1f}" if result.seconds else ""
        lines.append(
            f"| {' | '.join([result.case, result.method, *cells, seconds, f'{result.peak_mb:.0f}', ratio])} |"
        )
    lines.append("")
    if excesses:
        lines.append(
            f"`certified` above the best cost: median {median(excesses):+.3f}%, worst {max(excesses):+.3f}%."
        )
    if ratios:
        lines.append(
            f"Against the {len(ratios)} MILPs that took over {SLOW_SECONDS} s: "
            f"median {median(ratios):.0f} times as fast, least {min(ratios):.0f} times."
        )
    return "\n".join(lines) + "\n"


def plot(results: list[Measurement], known: dict[str, float], path: Path) -> None:
    figure = Figure(figsize=(7, 4.2), layout="constrained")
    axes = figure.subplots()
    axes.set_yscale("symlog", linthresh=0.1)
    for method, marker in MARKERS.items():
        ran = [x for x in results if x.method == method]
        points = [(x.seconds, excess) for x in ran if (excess := _excess(x, results, known)) is not None]
        if points:
            label = f"{method}: a schedule for {len(points)} of {len(ran)} cases"
            axes.scatter(
                [x for x, _ in points], [y for _, y in points], marker=marker, alpha=0.75, label=label
            )
    axes.set(xscale="log", xlabel="Seconds", ylabel="Cost above the best known, %")
    axes.xaxis.set_major_formatter("{x:g}")
    axes.yaxis.set_major_formatter("{x:g}")
    axes.grid(alpha=0.3)
    figure.legend(loc="outside upper center", ncols=2, fontsize="small", frameon=False)
    figure.savefig(path, dpi=130)
