"""Writes sparse models of many variables into a folder, for limits.py. Each is feasible."""

import argparse
import random
from collections.abc import Callable
from pathlib import Path

import pyomo.environ as pyo


def with_variables(size: int, lower: float | None, upper: float | None) -> pyo.ConcreteModel:
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(size), bounds=(lower, upper))
    m.rows = pyo.ConstraintList()
    return m


def rosenbrock(size: int) -> pyo.ConcreteModel:
    """A chain with no rows, whose minimum is 0."""
    m = with_variables(size, -5, 5)
    m.cost = pyo.Objective(expr=sum(100 * (m.x[i + 1] - m.x[i] ** 2) ** 2 + (1 - m.x[i]) ** 2 for i in range(size - 1)))
    return m


def separable(size: int) -> pyo.ConcreteModel:
    """One block for each variable, each with two global minimizers."""
    m = with_variables(size, -5, 5)
    m.cost = pyo.Objective(expr=sum(x**2 + random.uniform(2, 3) * pyo.cos(3 * x) for x in m.x.values()))
    return m


def broyden(size: int) -> pyo.ConcreteModel:
    """A tridiagonal system in free variables, with no objective."""
    m = with_variables(size, None, None)
    padded = [0, *m.x.values(), 0]
    for before, x, after in zip(padded, padded[1:], padded[2:], strict=False):
        m.rows.add((3 - 2 * x) * x - before - 2 * after + 1 == 0)
    return m


def control(size: int) -> pyo.ConcreteModel:
    """Steers a nonlinear state through a chain of equalities."""
    m = with_variables(size, -2, 2)
    states, inputs = list(m.x.values())[::2], list(m.x.values())[1::2]
    m.rows.add(states[0] == 1)
    for state, push, following in zip(states, inputs, states[1:], strict=False):
        m.rows.add(following == state + 0.01 * (push - pyo.sin(state)))
    m.cost = pyo.Objective(expr=sum(x**2 for x in m.x.values()))
    return m


def bilinear(size: int) -> pyo.ConcreteModel:
    """Products in a random pattern, so that factorizations fill in. A tenth of the rows are equalities."""
    m = with_variables(size, -1, 2)
    for row in range(size // 2):
        a, b, c, d, e = (m.x[i] for i in random.sample(range(size), 5))
        body = a * b - c * d + random.uniform(-1, 1) * e
        m.rows.add(body == 0 if row % 10 == 0 else body <= random.random())
    m.cost = pyo.Objective(expr=sum(random.uniform(-1, 1) * x for x in m.x.values()))
    return m


def covering(size: int) -> pyo.ConcreteModel:
    """A linear program in binary variables."""
    m = with_variables(size, 0, 1)
    m.x.domain = pyo.Binary
    for _ in range(size):
        m.rows.add(sum(m.x[i] for i in random.sample(range(size), 4)) >= 1)
    m.cost = pyo.Objective(expr=sum(random.randint(1, 9) * x for x in m.x.values()))
    return m


def entropy(size: int) -> pyo.ConcreteModel:
    """Convex, with a row and a square that each hold every variable, so that the Hessian is dense."""
    m = with_variables(size, 1e-6, 10)
    m.rows.add(sum(m.x.values()) == size)
    moment = sum(random.random() * x for x in m.x.values())
    m.cost = pyo.Objective(expr=sum(x * pyo.log(x) for x in m.x.values()) + moment**2 / size)
    return m


MODELS: list[Callable[[int], pyo.ConcreteModel]] = [
    rosenbrock,
    separable,
    broyden,
    control,
    bilinear,
    covering,
    entropy,
]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--variables", type=int, default=10_000)
    arguments = parser.parse_args()
    arguments.folder.mkdir(parents=True, exist_ok=True)
    for build in MODELS:
        random.seed(0)
        build(arguments.variables).write(str(arguments.folder / f"{build.__name__}.nl"))


if __name__ == "__main__":
    main()
