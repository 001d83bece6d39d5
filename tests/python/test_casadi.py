"""Real CasADi, through its plugin for AMPL solvers."""

import casadi
import pytest


@pytest.fixture(autouse=True)
def _scratch_folder(monkeypatch, tmp_path):
    """CasADi writes its files to the current folder."""
    monkeypatch.chdir(tmp_path)


def solver(command="veribox"):
    x = casadi.SX.sym("x", 2)
    problem = {"x": x, "f": x[0] * x[1] + x[0], "g": casadi.vertcat(x[0] ** 2 + x[1] ** 2, x[0] - x[1])}
    return casadi.nlpsol("solver", "ampl", problem, {"solver": command})


def test_the_point_and_the_multipliers_arrive(tmp_path):
    result = solver()(x0=[1, -1], lbx=-2, ubx=2, lbg=[1, -9], ubg=[1, 9])
    root = 3**0.5 / 2
    assert result["x"].elements() == pytest.approx([-root, 0.5], abs=1e-6)
    # CasADi's Lagrangian is f + lam_g * g.
    assert result["lam_g"].elements() == pytest.approx([root, 0], abs=1e-6)
    assert list(tmp_path.iterdir()) == []


def test_options_are_flags_and_a_limit_returns_the_best_point():
    result = solver("veribox --node-limit 0 --html page.html")(x0=[0, 1], lbx=-2, ubx=2, lbg=[1, -9], ubg=[1, 9])
    assert result["x"].elements() == [0, 1]
    assert max(map(abs, result["lam_g"].elements())) < 1


def test_without_a_solution_the_call_fails_and_the_reason_is_shown(capfd):
    with pytest.raises(RuntimeError):
        solver()(lbx=-2, ubx=2, lbg=[1, 5], ubg=[1, 9])
    assert "infeasible problem, proved" in capfd.readouterr().err
