"""Small seeded cases that use every part of the model, and a way to solve them."""

from dataclasses import replace

import numpy as np

from dplr_core import methods
from dplr_core.case import Case, Demand, Fleet, Horizon, Network, Profiles
from dplr_core.clock import Clock
from dplr_core.methods.problem import Problem
from dplr_core.network.factors import factorise
from dplr_core.settings import Settings


def names(prefix, count):
    return tuple(f"{prefix}{k}" for k in range(count))


def random_fleet(rng, units, periods, buses=1, forced_share=0.06):
    def sometimes(share, values, otherwise):
        return np.where(rng.random(np.shape(values)) < share, values, otherwise)

    least = sometimes(0.8, rng.uniform(5, 40, units), 0.0)
    widths = sometimes(0.85, rng.uniform(5, 30, (units, 3)), 0.0)
    mw = least[:, None] + np.hstack([np.zeros((units, 1)), widths.cumsum(axis=1)])
    slopes = rng.uniform(10, 40, (units, 1)) + rng.uniform(0, 8, (units, 3)).cumsum(axis=1)
    usd = rng.uniform(50, 900, (units, 1)) + np.hstack(
        [np.zeros((units, 1)), (slopes * widths).cumsum(axis=1)]
    )
    derated = np.where(rng.random((units, 1, 1)) < 0.25, rng.uniform(0.8, 1, (units, periods, 1)), 1.0)
    span, most = widths.sum(axis=1), mw[:, -1]
    age = rng.integers(1, 5, units) * rng.choice([-1, 1], units)

    def edge_limit(lowest):
        return sometimes(0.6, np.maximum(least + rng.uniform(lowest, 1, units) * span, 0), np.inf)

    return Fleet(
        names=names("g", units),
        bus=rng.integers(buses, size=units),
        curve_mw=mw[:, None] * derated,
        curve_usd=usd[:, None] * derated,
        startup_lag=rng.integers(1, 3, (units, 3)).cumsum(axis=1),
        startup_usd=rng.uniform(0, 300, (units, 3)).cumsum(axis=1),
        ramp_up_mw=sometimes(0.7, rng.uniform(0.2, 1, units) * most, np.inf),
        ramp_down_mw=sometimes(0.7, rng.uniform(0.2, 1, units) * most, np.inf),
        startup_limit_mw=edge_limit(-0.05),
        shutdown_limit_mw=edge_limit(-0.05),
        shutdown_capacity_mw=edge_limit(0),
        min_up=rng.integers(1, 5, units),
        min_down=rng.integers(1, 4, units),
        initial_age=age,
        initial_mw=(age > 0) * (least + 0.75 * rng.random(units) * span),
        forced=sometimes(forced_share, rng.integers(0, 2, (units, periods)), -1).astype(np.int8),
        spins=rng.random(units) < 0.8,
    )


def random_network(rng, buses, periods, rating_mw, price):
    """A ring, so that no line is a bridge, with chords."""
    ring = np.arange(buses if buses > 1 else 0)
    chords = rng.integers(buses, size=buses // 3)
    start = np.concatenate([ring, chords])
    end = np.concatenate([ring + 1, chords + rng.integers(1, max(buses, 2), len(chords))]) % buses
    lines = len(start)
    limit = np.where(
        rng.random((lines, 1)) < 0.7, rating_mw * rng.uniform(0.6, 1.4, (lines, periods)), np.inf
    )
    return Network(
        names("l", lines), start, end, rng.uniform(1, 10, lines), limit, 1.4 * limit,
        np.full((lines, periods), price), np.flatnonzero(rng.random(lines) < 0.4),
    )  # fmt: skip


def random_case(seed, units=6, periods=6, buses=None, hard=None):
    rng = np.random.default_rng(seed)
    buses = buses or int(rng.choice([1, 4, 6]))
    hard = rng.random() < 0.5 if hard is None else hard
    fleet = random_fleet(rng, units, periods, buses, forced_share=0.02)
    total = fleet.max_mw.sum(axis=0).min() * (0.4 + 0.12 * np.sin(np.arange(periods) + rng.uniform(0, 6)))
    total[0] = (total[0] + fleet.initial_mw.sum()) / 2
    wind = rng.uniform(0, 0.2, periods) * total
    bids = np.repeat([[2.0], [25.0]], periods, axis=1)
    profiles = Profiles(
        ("wind", "smelter"), rng.integers(buses, size=2), np.array([False, True]),
        np.array([0.1 * wind, -0.4 * total]), np.array([wind, 0 * wind]), bids,
    )  # fmt: skip
    shed, short, overflow = (np.inf,) * 3 if hard else (1000.0, 200.0, rng.choice([60.0, 3000.0]))
    load = rng.dirichlet(np.ones(buses))[:, None] * total
    demand = Demand(load, np.full(periods, shed), rng.choice([0, 0.12]) * total, np.full(periods, short))
    network = random_network(rng, buses, periods, 0.4 * total.max(), overflow)
    return Case(
        "random", names("b", buses), fleet, profiles, network, demand, Horizon(60, periods, "", "UTC")
    )


def with_demand(case, **changes):
    return replace(case, demand=replace(case.demand, **changes))


def make_problem(case, seconds=None, **settings):
    return Problem(case, factorise(case), Settings(**settings), Clock(seconds))


def iterate(problem, state=None):
    """The iterations that follow `state`, and the outcome."""
    states = []
    while (stop := methods.stop_reason(problem, state)) is None:
        state = methods.advance(problem, state)
        states.append(state)
    return states, methods.conclude(problem, state, stop)


def solve(case, **settings):
    return iterate(make_problem(case, **settings))[1]
