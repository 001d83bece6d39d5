"""The source of the sample models. Run this file to write them again as .nl, .col and .row files."""

from collections.abc import Callable
from pathlib import Path

import pyomo.environ as pyo


def camel() -> pyo.ConcreteModel:
    """The six-hump camel function, which has two global minimizers."""
    m = pyo.ConcreteModel("camel")
    m.x = pyo.Var(bounds=(-3, 3))
    m.y = pyo.Var(bounds=(-2, 2))
    m.height = pyo.Objective(expr=4 * m.x**2 - 2.1 * m.x**4 + m.x**6 / 3 + m.x * m.y - 4 * m.y**2 + 4 * m.y**4)
    return m


def tanks() -> pyo.ConcreteModel:
    """The cheapest way to hold a volume in equal cylinders: an integer and a nonconvex equality."""
    m = pyo.ConcreteModel("tanks")
    m.number = pyo.Var(domain=pyo.Integers, bounds=(1, 10))
    m.radius = pyo.Var(bounds=(0.5, 2))
    m.height = pyo.Var(bounds=(0.5, 4))
    m.volume = pyo.Constraint(expr=m.number * m.radius**2 * m.height == 40)
    m.cost = pyo.Objective(expr=m.number * (m.radius**2 + m.radius * m.height + 1))
    return m


def crossings() -> pyo.ConcreteModel:
    """The four points where a circle meets a hyperbola: no objective and no bounds."""
    m = pyo.ConcreteModel("crossings")
    m.x = pyo.Var()
    m.y = pyo.Var()
    m.circle = pyo.Constraint(expr=m.x**2 + m.y**2 == 5)
    m.hyperbola = pyo.Constraint(expr=m.x * m.y == 2)
    return m


def needle() -> pyo.ConcreteModel:
    """A maximum on a peak so narrow that sampling misses it."""
    m = pyo.ConcreteModel("needle")
    m.x = pyo.Var(bounds=(-100, 100), initialize=0)
    m.signal = pyo.Objective(expr=1 / (1 + m.x**2) + 2 * pyo.exp(-1e8 * (m.x - 7) ** 2), sense=pyo.maximize)
    return m


def apart() -> pyo.ConcreteModel:
    """A disc and a hyperbola's branches that do not meet."""
    m = pyo.ConcreteModel("apart")
    m.x = pyo.Var()
    m.y = pyo.Var()
    m.disc = pyo.Constraint(expr=m.x**2 + m.y**2 <= 1)
    m.beyond = pyo.Constraint(expr=m.x * m.y >= 0.6)
    m.cost = pyo.Objective(expr=m.x + m.y)
    return m


MODELS: list[Callable[[], pyo.ConcreteModel]] = [camel, tanks, crossings, needle, apart]


def write_all(folder: Path) -> None:
    for build in MODELS:
        build().write(str(folder / f"{build.__name__}.nl"), io_options={"symbolic_solver_labels": True})


if __name__ == "__main__":
    write_all(Path(__file__).parent)
