"""Pyomo's tools that accept only some solvers' names."""

import math

import pyomo.environ as pyo
import pytest
from pyomo.contrib.parmest import parmest
from pyomo.contrib.parmest.experiment import Experiment

import veribox


def test_mindtpy(caplog):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(0, 4), initialize=1)
    m.n = pyo.Var(domain=pyo.Integers, bounds=(0, 5))
    m.disc = pyo.Constraint(expr=m.x**2 + m.n**2 <= 13)
    m.gain = pyo.Objective(expr=m.x + 2.1 * m.n, sense=pyo.maximize)
    with veribox.in_place_of("ipopt", "glpk"):
        results = pyo.SolverFactory("mindtpy").solve(m, nlp_solver="ipopt", mip_solver="glpk", time_limit=120)
    assert results.solver.termination_condition == pyo.TerminationCondition.optimal
    assert (m.x.value, m.n.value) == pytest.approx((2, 3), abs=1e-4)
    assert "unknown option" not in caplog.text


class Reading(Experiment):
    """One value of a wave of frequency 7. From the start, a local solver finds another."""

    def __init__(self, time):
        self.time = time

    def get_labeled_model(self):
        m = pyo.ConcreteModel()
        m.frequency = pyo.Var(bounds=(0, 10), initialize=1)
        m.frequency.fix()
        m.height = pyo.Var()
        m.wave = pyo.Constraint(expr=m.height == pyo.sin(m.frequency * self.time))
        for name, part, value in [
            ("experiment_outputs", m.height, round(math.sin(7 * self.time), 6)),
            ("unknown_parameters", m.frequency, pyo.ComponentUID(m.frequency)),
            ("measurement_error", m.height, None),
        ]:
            m.add_component(name, pyo.Suffix(direction=pyo.Suffix.LOCAL))
            m.component(name)[part] = value
        return m


def test_parmest():
    estimator = parmest.Estimator([Reading(time) for time in [0.3, 0.7, 1.2, 2]], obj_function="SSE")
    with veribox.in_place_of("ipopt"):
        _, estimate = estimator.theta_est()
    assert estimate["frequency"] == pytest.approx(7, abs=1e-3)


def test_the_names_are_given_back_even_after_an_error():
    before = pyo.SolverFactory.get_class("ipopt")
    with pytest.raises(KeyError), veribox.in_place_of("ipopt", "couenne"):
        raise KeyError
    assert pyo.SolverFactory.get_class("ipopt") is before
    assert "couenne" not in pyo.SolverFactory
