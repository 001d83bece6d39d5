"""Real Pyomo, with and without the plugin."""

import copy
import json
import math
import sys

import pyomo.environ as pyo
import pyomo.kernel as pmo
import pytest
from pyomo.common.errors import ApplicationError
from pyomo.mpec import Complementarity, complements

import models
import veribox
from support import ANSWERS, SAMPLES, run
from veribox._executable import find_executable

TANKS = ANSWERS["tanks"]


def plugin(model, **keywords):
    return pyo.SolverFactory("veribox").solve(model, **{"timelimit": 120, **keywords})


def assert_proves(results, optimum):
    assert results.proof.status == "optimal", results.proof.message
    assert results.problem.lower_bound <= optimum <= results.problem.upper_bound


def test_without_the_import_suffixes_carry_the_proof():
    script = """
import json, sys
import pyomo.environ as pyo
import models

m = models.tanks()
names = ["nboxes", "encl_lb", "encl_ub", "box1_lb", "box1_ub"]
for name in ["obj_lb", "obj_ub", *names]:
    m.add_component(name, pyo.Suffix(direction=pyo.Suffix.IMPORT))
results = pyo.SolverFactory("veribox").solve(m, options={"time_limit": 120, "max_boxes": 1})
pyo.assert_optimal_termination(results)
assert "veribox" not in sys.modules
rows = [[x.value, *(m.component(name)[x] for name in names)] for x in (m.radius, m.height, m.number)]
print(json.dumps([results.solver.id, m.obj_lb[m.cost], m.obj_ub[m.cost], rows]))
"""
    code, lower, upper, rows = json.loads(run(sys.executable, "-c", script, cwd=SAMPLES))
    assert code == 0
    assert lower <= TANKS["optimum"] <= upper <= lower * (1 + 1.01e-6)
    for known, (value, boxes, hull_lb, hull_ub, box_lb, box_ub) in zip(TANKS["solutions"][0], rows, strict=True):
        assert value == pytest.approx(known, rel=1e-2)
        assert boxes == 1
        assert hull_lb == box_lb <= known <= box_ub == hull_ub


def test_the_plugin_returns_bounds_and_boxes_by_variable(capsys):
    m = models.tanks()
    results = plugin(m, options={"box_tol": 1e-6})
    pyo.assert_optimal_termination(results)
    assert_proves(results, TANKS["optimum"])
    assert isinstance(results.proof, veribox.Proof)
    for x, known in zip([m.radius, m.height, m.number], TANKS["solutions"][0], strict=True):
        assert all(box[x] == pytest.approx((known, known), rel=1e-4) for box in results.proof.boxes)
        assert results.proof.witness[x][0] <= x.value <= results.proof.witness[x][1]
    assert {x.name for x in results.proof.boxes[0]} == {"radius", "height", "number"}
    assert copy.copy(results.proof.witness) == results.proof.witness
    results.write()
    assert "optimal solution, proved" in capsys.readouterr().out


@pytest.mark.parametrize(("options", "limit"), [({}, 77), ({"MaxTime": 55}, 55)])
def test_timelimit_is_passed_on_unless_an_option_sets_it(capsys, options, limit):
    plugin(models.camel(), timelimit=77, options=options, tee=True)
    assert f"options: time_limit={limit} " in capsys.readouterr().out


def test_pyomo_does_not_kill_a_solver_that_is_still_reading(tmp_path):
    slow = tmp_path / "veribox"
    slow.write_text(f'#!/bin/sh\n[ "$1" = -v ] || sleep 1.5\nexec "{find_executable()}" "$@"\n')
    slow.chmod(0o755)
    results = pyo.SolverFactory("veribox", executable=str(slow)).solve(models.camel(), timelimit=0.1)
    assert results.proof.lower_bound <= ANSWERS["camel"]["optimum"] <= results.proof.upper_bound


def test_a_start_that_is_no_number_is_ignored():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(0, 5), initialize=math.nan)
    m.cost = pyo.Objective(expr=(m.x - 2) ** 2)
    assert_proves(plugin(m), 0)


def test_the_result_does_not_replace_the_option_file(tmp_path):
    options = tmp_path / "options"
    options.write_text("seed=1")
    with pytest.raises(OSError, match="needs that file for something else"):
        plugin(models.camel(), options={"option_file": str(options), "json": str(options)})
    assert options.read_text() == "seed=1"


def test_a_limit_loads_the_best_point_and_names_the_cause():
    m = pyo.ConcreteModel()
    m.phase = pyo.Var(initialize=1)
    m.waves = pyo.Objective(expr=sum(pyo.sin(math.sqrt(prime) * m.phase) for prime in [2, 3, 5, 7, 11, 13, 17, 19]))
    results = plugin(m, options={"node_limit": 100}, symbolic_solver_labels=True)
    assert results.proof.status == "limit"
    assert "no finite bounds are known for phase" in results.solver.message
    assert m.waves() == pytest.approx(results.problem.upper_bound)


def test_maximizing_keeps_the_users_sense_and_duals_their_sign():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(0, 10))
    m.y = pyo.Var(bounds=(0, 10))
    m.budget = pyo.Constraint(expr=m.x + m.y <= 6)
    m.area = pyo.Objective(expr=m.x * m.y, sense=pyo.maximize)
    m.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    assert_proves(plugin(m), 9)
    assert m.dual[m.budget] == pytest.approx(3, rel=1e-3)


def test_an_infeasible_model_has_no_boxes():
    results = plugin(models.apart())
    assert results.solver.termination_condition == pyo.TerminationCondition.infeasible
    assert (results.proof.status, results.proof.boxes, results.proof.witness) == ("infeasible", [], None)


def test_an_error_is_raised_with_its_reason():
    with pytest.raises(ApplicationError, match="option rel_gap: expected a number"):
        plugin(models.camel(), options={"rel_gap": "tight"})
    assert plugin(models.camel(), options={"rel_gap": "tight"}, load_solutions=False).proof.status == "error"


def test_side_files_go_where_the_user_says(tmp_path):
    paths = {"json": tmp_path / "it's my result.json", "html": tmp_path / "my page.html"}
    results = plugin(models.camel(), options={name: str(path) for name, path in paths.items()})
    assert json.loads(paths["json"].read_text())["lower_bound"] == results.proof.lower_bound
    assert "The global minimum is at least" in paths["html"].read_text()


@pytest.mark.parametrize(("level", "optimum"), [(1, 4), (2, 5)])
def test_ordered_sets(level, optimum):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(4), bounds=(0, 1))
    m.set = pyo.SOSConstraint(var=m.x, sos=level)
    m.gain = pyo.Objective(expr=3 * m.x[0] + m.x[1] + m.x[2] + 4 * m.x[3], sense=pyo.maximize)
    assert_proves(plugin(m), optimum)


def test_complementarity():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(-5, 5))
    m.y = pyo.Var(bounds=(-5, 5))
    m.either = Complementarity(expr=complements(m.x >= 0, m.y >= 0))
    m.distance = pyo.Objective(expr=(m.x - 1) ** 2 + (m.y - 2) ** 2)
    assert_proves(plugin(m), 1)


def test_named_expressions_and_conditions():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(-4, 4))
    m.shifted = pyo.Expression(expr=(m.x - 1) ** 2)
    m.cost = pyo.Objective(expr=pyo.Expr_if(m.x >= 2, m.shifted - 3, m.shifted) + pyo.ceil(abs(m.x) / 8))
    assert_proves(plugin(m), -1)


def test_a_kernel_model():
    block = pmo.block()
    block.x = pmo.variable(lb=-1, ub=2)
    block.cost = pmo.objective(-(block.x**2))
    results = plugin(block)
    assert_proves(results, -4)
    assert any(box[block.x][1] == 2 for box in results.proof.boxes)


def test_a_model_given_as_a_file(tmp_path):
    models.camel().write(str(tmp_path / "camel.nl"))
    assert_proves(plugin(str(tmp_path / "camel.nl")), ANSWERS["camel"]["optimum"])


def test_the_samples_match_their_source(tmp_path):
    models.write_all(tmp_path)
    assert {path.stem for path in tmp_path.iterdir()} == set(ANSWERS)
    for path in tmp_path.iterdir():
        assert path.read_text() == (SAMPLES / path.name).read_text()
