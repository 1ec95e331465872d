"""The model stated naively, one constraint at a time with big-M terms and bus angles, to test against."""

import itertools

import numpy as np
import scipy.sparse as sp
from scipy.optimize import Bounds, LinearConstraint, milp

BIG_MW = 1000.0


class Naive:
    def __init__(self):
        self.columns, self.rows = [], []

    def variable(self, cost=0.0, low=0.0, high=np.inf, whole=False):
        """A variable whose cost is infinite is held at 0."""
        self.columns.append((0.0, 0.0, 0.0, False) if np.isinf(cost) else (cost, low, high, whole))
        return len(self.columns) - 1

    def constant(self, value):
        return self.variable(low=value, high=value)

    def at_most(self, terms, bound, equal=False):
        if np.isfinite(bound):
            self.rows.append((terms, bound if equal else -np.inf, bound))

    def minimum(self):
        cost, low, high, whole = map(np.array, zip(*self.columns, strict=True))
        entries = [(k, j, a) for k, (terms, _, _) in enumerate(self.rows) for a, j in terms]
        row, column, value = zip(*entries, strict=True)
        matrix = sp.coo_array((value, (row, column)), shape=(len(self.rows), len(cost)), dtype=float)
        rows = LinearConstraint(matrix, [r[1] for r in self.rows], [r[2] for r in self.rows])
        result = milp(
            cost, integrality=whole, bounds=Bounds(low, high), constraints=rows, options={"mip_rel_gap": 0}
        )
        assert result.status in (0, 2), result.message
        return result.fun if result.status == 0 else np.inf

    def add_unit(self, fleet, i, status, price, reserve_price):
        """Returns the unit's output and reserve variables. It is paid the given prices for them."""
        periods, age = len(status), fleet.initial_age[i]
        on = {-k: self.constant(float((age > 0) == (k <= abs(age)))) for k in range(1, abs(age) + 2)}
        power, reserve = {-1: self.constant(fleet.initial_mw[i])}, {-1: self.constant(0.0)}
        for t in range(periods):
            mw, usd = fleet.curve_mw[i, t], fleet.curve_usd[i, t]
            on[t] = self.variable(low=float(status[t] == 1), high=float(status[t] != 0), whole=True)
            power[t] = self.variable(-price[t])
            reserve[t] = self.variable(-reserve_price[t], high=np.inf if fleet.spins[i] else 0.0)
            weights = [self.variable(cost) for cost in usd]
            self.at_most([*((1, w) for w in weights), (-1, on[t])], 0, equal=True)
            self.at_most([*zip(mw, weights, strict=True), (-1, power[t])], 0, equal=True)
            offer, offered = [(1, power[t]), (1, reserve[t])], [(1, power[t - 1]), (1, reserve[t - 1])]
            self.at_most([*offer, (-mw[-1], on[t])], 0)
            self.at_most([*offer, (-1, power[t - 1]), (BIG_MW, on[t - 1])], fleet.ramp_up_mw[i] + BIG_MW)
            self.at_most([(1, power[t - 1]), (-1, power[t]), (BIG_MW, on[t])], fleet.ramp_down_mw[i] + BIG_MW)
            self.at_most([*offer, (-BIG_MW, on[t - 1])], fleet.startup_limit_mw[i])
            self.at_most([(1, power[t - 1]), (-BIG_MW, on[t])], fleet.shutdown_limit_mw[i])
            self.at_most([*offered, (-BIG_MW, on[t])], fleet.shutdown_capacity_mw[i])
            paid = self.variable(1.0)
            for step, (lag, cost) in enumerate(zip(fleet.startup_lag[i], fleet.startup_usd[i], strict=True)):
                recently = [(-cost, on[s]) for s in range(t - (lag if step else 1), t) if s in on]
                self.at_most([(cost, on[t]), *recently, (-1, paid)], 0)
        for s, t in itertools.product(range(-abs(age), periods), range(periods)):
            if 0 < t - s < fleet.min_up[i]:
                self.at_most([(1, on[s]), (-1, on[s - 1]), (-1, on[t])], 0)
            if 0 < t - s < fleet.min_down[i]:
                self.at_most([(1, on[s - 1]), (-1, on[s]), (1, on[t])], 1)
        return power, reserve


def unit_optimum(fleet, i, price, reserve_price):
    model = Naive()
    model.add_unit(fleet, i, fleet.forced[i], price, reserve_price)
    return model.minimum()


def angle_factors(network, buses, lost=None):
    """[line, bus] by a dense inverse, in the network without the line `lost`."""
    incidence = np.zeros((len(network.names), buses))
    incidence[np.arange(len(incidence)), network.from_bus] += 1
    incidence[np.arange(len(incidence)), network.to_bus] -= 1
    per_angle = (network.susceptance * (np.arange(len(incidence)) != lost))[:, None] * incidence
    inverse = np.zeros((buses, buses))
    inverse[1:, 1:] = np.linalg.inv((incidence.T @ per_angle)[1:, 1:])
    return per_angle @ inverse


def optimum(case, status=None):
    """The least cost of the case, or of the commitment `status`; infinite if there is no schedule."""
    model, fleet, profiles, network, demand = Naive(), case.fleet, case.profiles, case.network, case.demand
    status, zero = fleet.forced if status is None else status, np.zeros(case.periods)
    units = [model.add_unit(fleet, i, status[i], zero, zero) for i in range(len(fleet.names))]
    states = [(angle_factors(network, len(case.buses)), network.limit_mw)]
    states += [
        (angle_factors(network, len(case.buses), lost), network.emergency_mw) for lost in network.outages
    ]
    for t in range(case.periods):
        load = demand.load_mw[:, t]
        sources = [(bus, power[t]) for bus, (power, _) in zip(fleet.bus, units, strict=True)]
        sources += [
            (bus, model.variable(demand.shed_usd_per_mw[t], high=max(mw, 0))) for bus, mw in enumerate(load)
        ]
        for j, bus in enumerate(profiles.bus):
            sources.append(
                (bus, model.variable(profiles.usd_per_mw[j, t], profiles.min_mw[j, t], profiles.max_mw[j, t]))
            )
        model.at_most([(1, x) for _, x in sources], load.sum(), equal=True)
        short = model.variable(demand.shortfall_usd_per_mw[t])
        model.at_most([(-1, short), *((-1, reserve[t]) for _, reserve in units)], -demand.reserve_mw[t])
        for line in range(len(network.names)):
            overflow = model.variable(network.overflow_usd_per_mw[line, t])
            for (factors, limit), sign in itertools.product(states, (1, -1)):
                flow = [(sign * factors[line, bus], x) for bus, x in sources]
                model.at_most([*flow, (-1, overflow)], limit[line, t] + sign * factors[line] @ load)
    return model.minimum()
