"""Models of MINLPLib that the rounding of their data decides. They belong to that collection, so they lie outside."""

import re

import pytest

from support import ROOT, solve

MODELS = ROOT.parent / "shared/bench/models"

pytestmark = pytest.mark.skipif(not MODELS.is_dir(), reason="the public models are not beside the repository")


@pytest.fixture
def solved(tmp_path):
    def solve_copy(name, *options, nonnegative=()):
        lines = (MODELS / f"{name}.nl").read_text().splitlines(keepends=True)
        for variable in nonnegative:
            lines[lines.index("b\n") + 1 + variable] = "2 0\n"
        (tmp_path / "m.nl").write_text("".join(lines))
        return solve(tmp_path / "m", *options)

    return solve_copy


def test_the_best_batch_design_is_found_and_its_row_is_named(solved):
    result = solved("mixed/batchs101006m")
    assert result["status"] == "optimal_tol"
    assert result["objective"] == pytest.approx(769440.42, abs=0.01)
    assert re.search(r"rounded data decide the answer: the point misses row c\d+ by \S+e-15", result["message"])


@pytest.mark.parametrize("name", ["continuous/robot50", "mixed/sfacloc1_2_90"])
def test_rounding_does_not_make_a_model_infeasible(solved, name):
    result = solved(name, "node_limit=1")
    assert (result["status"], result["feasibility"]) == ("limit", "tolerance")
    assert solved(name, "node_limit=1", "numbers=double")["status"] == "infeasible"


# robot50 minimizes a time, v511, whose sign is free. Backwards in time, points within tolerance reach far lower values.
@pytest.mark.parametrize(
    ("name", "nonnegative", "objective"), [("continuous/robot50", [511], 9.14688), ("mixed/sfacloc1_2_90", [], 18)]
)
def test_the_root_finds_a_good_point_within_the_margin(solved, name, nonnegative, objective):
    result = solved(name, "node_limit=1", nonnegative=nonnegative)
    assert result["feasibility"] == "tolerance"
    assert result["objective"] == pytest.approx(objective, rel=0.01)
