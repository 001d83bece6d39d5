"""Certificates through Pyomo, and the checker through the plugin."""

import pyomo.environ as pyo
import pytest
from pyomo.contrib.solver.common.factory import SolverFactory
from pyomo.mpec import Complementarity, complements

import cases
import models
import veribox


def classic(model, options):
    return pyo.SolverFactory("veribox").solve(model, options=options, load_solutions=False).proof


def contrib(model, options):
    return SolverFactory("veribox").solve(model, solver_options=options).proof


def complementary():
    """The optimum is 0.5, at (0.5, 0) or (0, 0.5)."""
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(0, 4))
    m.y = pyo.Var(bounds=(0, 4))
    m.pair = Complementarity(expr=complements(m.x >= 0, m.y >= 0))
    m.cost = pyo.Objective(expr=(m.x - 0.5) ** 2 + (m.y - 0.5) ** 2 + 0.25)
    pyo.TransformationFactory("mpec.nl").apply_to(m)
    return m


@pytest.mark.parametrize(
    ("solve", "build", "optimum"),
    [
        (classic, lambda: cases.pressed(-1), -2),
        (contrib, lambda: cases.pressed(1), 2),
        (classic, cases.ordered_set_with_a_silent_member, 4),
        (classic, complementary, 0.5),
    ],
)
def test_the_checker_confirms_the_bounds_after_pyomo_has_deleted_its_file(solve, build, optimum, tmp_path):
    path = tmp_path / "a proof"
    proof, verdict = solve(build(), {"certificate": path}), veribox.check(path)
    assert (verdict.lower_bound, verdict.upper_bound) == proof.certificate
    assert verdict.lower_bound <= optimum <= verdict.upper_bound <= verdict.lower_bound + 5e-6
    assert verdict.message.startswith("accepted: ")


def test_a_certificate_of_another_model_raises_with_the_step(tmp_path):
    classic(cases.pressed(1), {"certificate": tmp_path / "first"})
    classic(cases.pressed(1, upper=3), {"certificate": tmp_path / "second"})
    with pytest.raises(veribox.CertificateError, match=r"refused: line \d+ of the certificate"):
        veribox.check(tmp_path / "first", tmp_path / "second.model.nl")


def test_without_the_option_there_is_none():
    assert classic(models.tanks(), {}).certificate is None
