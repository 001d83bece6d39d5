"""AMPL's own writer of .nl files and reader of .sol files."""

import math

import nlwpy
import pytest

VARIABLE, CONSTRAINT, PROBLEM = 0, 1, 3


def solve(folder, options="", most=7.5, integers=(0, 0), suffix=None):
    """Maximizes 3x + 2y with x in [0, 4], y in [1, 9], x + y <= most and x - y <= 9. The file is binary."""
    model = nlwpy.NLModel("plan")
    model.SetCols([0, 1], [4, 9], list(integers))
    model.SetColNames(["x", "y"])
    model.SetRows([-math.inf] * 2, [most, 9], nlwpy.MatrixFormat.Rowwise, [0, 2], [0, 1, 0, 1], [1, 1, 1, -1])
    model.SetRowNames(["budget", "spread"])
    model.SetLinearObjective(nlwpy.ObjSense.Maximize, 0, [3, 2])
    model.SetObjName("profit")
    if suffix:
        model.AddSuffix(suffix)
    solver = nlwpy.NLSolver()
    # Without these, the format is left to chance.
    solver.SetNLOptions(nlwpy.MakeNLOptionsBasic_Default())
    solver.SetFileStub(str(folder / "plan"))
    solution = solver.Solve(model, "veribox", options)
    assert solver.GetErrorMessage() == ""
    assert (folder / "plan.nl").read_bytes().startswith(b"b")
    return solution


def values(solution, name, kind=VARIABLE):
    return solution.suffixes_.Find(name, kind).values_


def test_the_point_and_all_duals_are_read(tmp_path):
    solution = solve(tmp_path)
    assert (solution.solve_result_, solution.x_, solution.y_) == (0, pytest.approx([4, 3.5]), pytest.approx([2, 0]))
    assert values(solution, "upper_bound_duals") == values(solution, "ipopt_zU_out") == pytest.approx([1, 0])
    assert values(solution, "lower_bound_duals") == [0, 0]
    # AMPL has its own.
    assert solution.suffixes_.Find("rc", VARIABLE) is None


def test_a_conflict_is_read(tmp_path):
    solution = solve(tmp_path, "iisfind=1", most=0.5)
    assert (solution.solve_result_, values(solution, "iis"), values(solution, "iis", CONSTRAINT)) == (
        200,
        [1, 1],
        [4, 0],
    )
    assert "budget, with x >= 0, y >= 1" in solution.solve_message_


def test_further_solutions_are_read_and_priorities_taken(tmp_path):
    solution = solve(tmp_path, "numsol=2", integers=(1, 1), suffix=nlwpy.NLSuffix("priority", VARIABLE, [1, 2]))
    assert values(solution, "nsol", PROBLEM) == [2]
    assert [values(solution, name) for name in ["sol1", "sol2"]] == [[4, 3], [3, 4]]
    assert "warning" not in solution.solve_message_


def test_a_cutoff_is_in_the_sense_of_the_objective(tmp_path):
    solution = solve(tmp_path, "cutoff=20")
    assert (solution.solve_result_, solution.x_) == (475, [])
    assert 19 <= values(solution, "obj_ub", PROBLEM)[0] < 20
    assert solve(tmp_path, "cutoff=18").solve_result_ == 0
