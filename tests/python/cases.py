"""Small Pyomo models that both interfaces are tested on."""

import math

import pyomo.environ as pyo


def importing(model, *names):
    for name in names:
        model.add_component(name, pyo.Suffix(direction=pyo.Suffix.IMPORT))
    return model


def waves():
    """Waves of unrelated frequencies come ever closer to sharing a trough, so the gap never closes."""
    m = pyo.ConcreteModel()
    m.phase = pyo.Var(initialize=1)
    m.waves = pyo.Objective(expr=sum(pyo.sin(math.sqrt(prime) * m.phase) for prime in [2, 3, 5, 7, 11, 13, 17, 19]))
    return m


def pressed(sense, lower=1, upper=2):
    """At the optimum, `low` is on its lower bound and `high` on its upper one."""
    m = pyo.ConcreteModel()
    m.low = pyo.Var(bounds=(lower, 9))
    m.high = pyo.Var(bounds=(0, upper))
    m.free = pyo.Var(bounds=(0, 9))
    m.demand = pyo.Constraint(expr=m.low + m.free >= 2)
    m.cost = pyo.Objective(expr=sense * (5 * m.low - m.high**2 + m.free**2), sense=sense)
    return m


def overbooked():
    """Only `budget`, and the lower bounds of x and y, conflict."""
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(2, 9), initialize=4)
    m.y = pyo.Var(bounds=(1, 9))
    m.spread = pyo.Constraint(expr=m.x - m.y <= 5)
    m.budget = pyo.Constraint(expr=m.x + m.y <= 2.5)
    m.cost = pyo.Objective(expr=m.x * m.y)
    return m


def thirds(sense):
    """Three shares of a rounded third do not quite make 1, so no point is exactly feasible."""
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(1, 1))
    m.y = pyo.Var(bounds=(0, 5))
    m.whole = pyo.Constraint(expr=3 * (0.333333333333333 * m.x) == 1)
    m.cost = pyo.Objective(expr=sense * ((m.y - 2) ** 2 + m.x), sense=sense)
    return m


def ordered_set_with_a_silent_member():
    """The optimum is 4. It would be 7 if x[1] were dropped."""
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(3), bounds=(0, 1))
    m.set = pyo.SOSConstraint(var=m.x, sos=2)
    m.gain = pyo.Objective(expr=3 * m.x[0] + 4 * m.x[2], sense=pyo.maximize)
    return m
