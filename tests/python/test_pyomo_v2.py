"""The interface for `pyomo.contrib.solver`."""

import pyomo.environ as pyo
import pytest
from pyomo.common.errors import ApplicationError
from pyomo.contrib.solver.common.factory import SolverFactory
from pyomo.contrib.solver.common.results import SolutionStatus, TerminationCondition
from pyomo.contrib.solver.common.util import NoDualsError, NoOptimalSolutionError, NoSolutionError

import cases
import models
import veribox
from support import ANSWERS

LENIENT = {"raise_exception_on_nonoptimal_result": False, "load_solutions": False}


def solve(model, **keywords):
    return SolverFactory("veribox").solve(model, **{"time_limit": 120, **keywords})


def test_a_model_is_solved_loaded_and_proved():
    m, solver = models.tanks(), SolverFactory("veribox")
    results = solver.solve(m, rel_gap=1e-9, threads=1)
    assert solver.available()
    assert solver.version() == results.solver_version
    assert results.termination_condition == TerminationCondition.convergenceCriteriaSatisfied
    assert results.objective_bound <= ANSWERS["tanks"]["optimum"] == pytest.approx(m.cost())
    assert results.incumbent_objective == pytest.approx(m.cost())
    assert "options: rel_gap=1e-9 threads=1 " in results.solver_log
    assert isinstance(results.proof, veribox.Proof)
    assert results.proof.boxes[0][m.number] == (3, 3)


@pytest.mark.parametrize("sense", [pyo.minimize, pyo.maximize])
def test_duals_and_suffixes_are_loaded(sense):
    m = cases.importing(cases.pressed(sense), "dual", "rc", "ipopt_zU_out")
    results = solve(m)
    loaded = [
        m.dual[m.demand],
        m.rc[m.low],
        m.ipopt_zU_out[m.high],
        results.solution_loader.get_reduced_costs()[m.high],
    ]
    assert loaded == pytest.approx([2 * sense, 3 * sense, -4 * sense, -4 * sense], abs=1e-4)
    assert results.objective_bound == pytest.approx(2 * sense, abs=1e-5)


def test_each_solution_can_be_chosen():
    m = models.tanks()
    loader = solve(m, solver_options={"solutions": 3}).solution_loader
    assert [loader.solution(index).get_vars()[m.number] for index in loader.get_solution_ids()] == [3, 4, 5]
    loader.solution(2).load_solution()
    assert (m.number.value, loader.get_vars()[m.number]) == (5, 3)
    with pytest.raises(NoDualsError):
        loader.solution(1).get_duals()


@pytest.mark.parametrize(
    ("build", "keywords", "termination", "status"),
    [
        (cases.waves, {"time_limit": 0.5}, TerminationCondition.maxTimeLimit, SolutionStatus.feasible),
        (
            models.tanks,
            {"solver_options": {"cutoff": 30}},
            TerminationCondition.objectiveLimit,
            SolutionStatus.noSolution,
        ),
        (models.apart, {}, TerminationCondition.provenInfeasible, SolutionStatus.noSolution),
    ],
)
def test_other_endings_are_told_apart_and_raise_by_default(build, keywords, termination, status):
    results = solve(build(), **keywords, **LENIENT)
    assert (results.termination_condition, results.solution_status) == (termination, status)
    with pytest.raises(NoOptimalSolutionError):
        solve(build(), **keywords)


def test_a_conflict_is_named_and_nothing_is_loaded():
    results = solve(cases.overbooked(), solver_options={"iis": 1}, **LENIENT)
    assert [constraint.name for constraint in results.proof.conflict.constraints] == ["budget"]
    with pytest.raises(NoSolutionError, match="budget, with x >= 2"):
        results.solution_loader.load_vars()


def test_bad_options_are_reported(caplog):
    with pytest.raises(ApplicationError, match="option gap: expected a number"):
        solve(models.camel(), solver_options={"gap": "tight"})
    solve(models.camel(), solver_options={"time_limt": 3})
    assert "unknown option 'time_limt'" in caplog.text


def test_a_working_directory_keeps_the_files(tmp_path):
    solve(models.camel(), working_dir=tmp_path / "my files", solver_options={"html": tmp_path / "my page.html"})
    assert {path.name for path in tmp_path.rglob("*.*")} >= {"model.nl", "model.sol", "my page.html"}


def test_the_older_factory_has_it_too():
    m = cases.ordered_set_with_a_silent_member()
    pyo.assert_optimal_termination(pyo.SolverFactory("veribox_v2").solve(m))
    assert m.gain() == 4
