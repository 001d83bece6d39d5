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

import cases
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
    m = cases.waves()
    results = plugin(m, options={"node_limit": 100})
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


def bare(model, **keywords):
    """As Pyomo runs the solver without the plugin."""
    return pyo.SolverFactory("asl:veribox").solve(model, **keywords)


@pytest.mark.parametrize("solve", [plugin, bare])
@pytest.mark.parametrize("sense", [pyo.minimize, pyo.maximize])
def test_the_duals_of_bounds_are_the_rates_at_which_the_optimum_changes(solve, sense):
    def optimum(**bounds):
        return plugin(cases.pressed(sense, **bounds)).proof.solutions[0].objective

    step = 1e-3
    lower = (optimum(lower=1 + step) - optimum(lower=1 - step)) / (2 * step)
    upper = (optimum(upper=2 + step) - optimum(upper=2 - step)) / (2 * step)
    assert (lower, upper) == pytest.approx((3 * sense, -4 * sense), abs=1e-2)
    expected = {"rc": [lower, upper, 0], "ipopt_zL_out": [lower, 0, 0], "ipopt_zU_out": [0, upper, 0]}
    m = cases.importing(cases.pressed(sense), *expected)
    solve(m)
    for name, rates in expected.items():
        assert [m.component(name)[x] for x in (m.low, m.high, m.free)] == pytest.approx(rates, abs=1e-2)


@pytest.mark.parametrize("solve", [plugin, bare])
def test_the_suffix_iis_marks_the_conflict(solve):
    m = cases.importing(cases.overbooked(), "iis")
    solve(m, options={"iis": 1})
    assert [m.iis[part] for part in (m.budget, m.spread, m.x, m.y)] == [4, 0, 1, 1]
    assert m.x.value == 4


def test_a_conflict_is_given_by_name_and_leaves_the_values_alone():
    m = cases.overbooked()
    results = plugin(m, options={"iis": 1})
    conflict = results.proof.conflict
    assert [part.name for part in conflict.constraints + conflict.lower_bounds] == ["budget", "x", "y"]
    assert (conflict.upper_bounds, conflict.irreducible, m.y.value) == ([], True, None)
    assert "budget, with x >= 2, y >= 1" in results.solver.message


def test_an_undefined_expression_is_named():
    m = cases.importing(pyo.ConcreteModel(), "iis")
    m.depth = pyo.Var(bounds=(-5, -1))
    m.cost = pyo.Objective(expr=m.depth + pyo.log(m.depth))
    results = plugin(m, options={"iis": 1})
    assert "log(depth) in the objective cost is undefined everywhere" in results.solver.message
    assert (results.proof.conflict.objective, m.iis[m.depth]) == (True, 3)


@pytest.mark.parametrize(("miss", "is_near"), [(1e-8, True), (1, False)])
def test_a_large_model_that_other_solvers_would_accept_is_told_of_row_tol(miss, is_near):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(200), bounds=(0, 1))
    m.pair = pyo.Constraint(range(100), rule=lambda m, i: m.x[2 * i] + m.x[2 * i + 1] <= 1)
    m.total = pyo.Constraint(expr=sum(m.x.values()) >= 100 + miss)
    m.cost = pyo.Objective(expr=sum(x**2 for x in m.x.values()))
    proof = plugin(m).proof
    assert (proof.status, "row_tol" in proof.message) == ("infeasible", is_near)
    assert (plugin(m, options={"row_tol": 1e-6}).proof.status == "optimal") == is_near


def test_further_solutions_can_be_loaded():
    m = models.tanks()
    solutions = plugin(m, options={"NumSol": 3}).proof.solutions
    assert [solution.values[m.number] for solution in solutions] == [3, 4, 5]
    solutions[1].load()
    assert (m.cost(), m.volume()) == pytest.approx((solutions[1].objective, 40))


@pytest.mark.parametrize(
    ("build", "options", "status", "termination"),
    [
        (cases.waves, {"time_limit": 0.2}, "limit", "maxTimeLimit"),
        (cases.waves, {"target": -5}, "limit", "minFunctionValue"),
        (models.tanks, {"CutOff": 30}, "cutoff", "minFunctionValue"),
    ],
)
def test_each_ending_has_its_termination_condition(build, options, status, termination):
    results = plugin(build(), options=options)
    assert (results.proof.status, results.solver.termination_condition) == (status, termination)


@pytest.mark.parametrize("sense", [pyo.minimize, pyo.maximize])
def test_a_point_within_tolerance_gives_pyomo_a_finite_gap_but_is_no_proof(sense):
    results = plugin(cases.thirds(sense))
    assert results.proof.status == "optimal_tol"
    assert results.proof.upper_bound - results.proof.lower_bound == math.inf
    assert 0 <= results.problem.upper_bound - results.problem.lower_bound <= 1e-6
    assert results.problem.lower_bound == pytest.approx(sense)


def test_a_warm_start_is_taken():
    m = cases.waves()
    assert pyo.SolverFactory("veribox").warm_start_capable()
    results = plugin(m, warmstart=True, options={"node_limit": 0})
    assert (m.phase.value, results.proof.upper_bound) == (1, pytest.approx(m.waves()))


def test_a_mistyped_option_is_warned_of(caplog):
    plugin(models.camel(), options={"time_limt": 3})
    assert "ignored the unknown option 'time_limt' (the nearest is time_limit)" in caplog.text


@pytest.mark.parametrize("solve", [plugin, bare])
def test_an_option_may_be_a_path_with_a_blank(solve, tmp_path, capsys):
    path = tmp_path / "my own options"
    path.write_text("seed=7")
    solve(models.camel(), options={"option_file": path}, tee=True)
    log = capsys.readouterr().out
    assert "seed=7" in log
    assert "warning" not in log


@pytest.mark.parametrize(("solve", "is_read"), [(plugin, True), (bare, False)])
def test_only_the_plugin_keeps_the_users_variable(solve, is_read, monkeypatch, capsys):
    monkeypatch.setenv("veribox_options", "seed=7")
    solve(models.camel(), tee=True)
    assert ("seed=7" in capsys.readouterr().out) == is_read


@pytest.mark.parametrize(("solve", "optimum"), [(plugin, 4), (bare, 7)])
def test_only_the_plugin_keeps_a_silent_member_of_an_ordered_set(solve, optimum):
    m = cases.ordered_set_with_a_silent_member()
    solve(m)
    assert m.gain() == optimum


def test_priorities_order_the_branching(tmp_path):
    def nodes(priority):
        m = pyo.ConcreteModel()
        m.key = pyo.Var(range(3), domain=pyo.Binary)
        m.item = pyo.Var(range(10), domain=pyo.Binary)
        m.odd = pyo.Constraint(range(3), rule=lambda m, i: m.key[i] + m.key[(i + 1) % 3] == 1)
        load = sum((2.01 + i / 10) * m.item[i] for i in range(10))
        m.full = pyo.Constraint(expr=load + m.key[0] >= 11.005)
        m.cost = pyo.Objective(expr=load)
        m.priority = pyo.Suffix(direction=pyo.Suffix.EXPORT, datatype=pyo.Suffix.INT)
        m.priority.update((key, priority) for key in m.key.values())
        methods = json.loads(path.read_text())["stats"]["methods"]
        plugin(m, options={"json": path, "disable": ",".join(set(methods) - {"propagation", "relaxation"})})
        return json.loads(path.read_text())["stats"]["nodes"]

    path = tmp_path / "result.json"
    plugin(models.camel(), options={"json": path})
    assert nodes(1) <= 3 < nodes(-1)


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
    assert json.loads(paths["json"].read_text())["variables"] == ["x", "y"]
    assert "the minimum of height is" in paths["html"].read_text()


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
