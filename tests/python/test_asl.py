"""Agreement with the AMPL Solver Library, which defines the format."""

import itertools
import math
import shutil
import subprocess
from fractions import Fraction
from pathlib import Path

import pytest

from support import ANSWERS, ROOT, copy_sample, run, solve

VALUES = [-7, -2.5, -1, -0.375, 0, 0.5, 1, 2, 3.5]
PAIRS = list(itertools.product([-7, -1.5, 0, 2, 3], repeat=2))
TRIPLES = list(itertools.product([-1, 0, 2.5], repeat=3))
DIGITS = list(itertools.product([-1250, -0.375, 0, 2.5, 3.14159, 1351], [-2, 0, 1, 2, 2.75]))
# The power of ten inside `precision` is not exact, so at a tie the enclosure holds both neighbours, this far apart.
PRECISION_TIES = {
    (-1250, 2): 100,
    (-1250, 2.75): 100,
    (-0.375, 2): 0.01,
    (-0.375, 2.75): 0.01,
    (2.5, -2): 1,
    (2.5, 1): 1,
}

UNARY = [13, 14, 15, 16, 34, 37, 38, 39, 40, 41, 42, 43, 44, 45, 46, 47, 49, 50, 51, 52, 53, 77]
BINARY = [0, 1, 2, 3, 4, 5, 6, 20, 21, 22, 23, 24, 28, 29, 30, 48, 55, 62, 63, 66, 67, 68, 69, 73]
CASES = {
    **{f"o{code} v0": [(value,) for value in VALUES] for code in UNARY},
    **{f"o{code} v0 v1": PAIRS for code in BINARY},
    **{f"o{code} v0 v1": DIGITS for code in [56, 57]},
    # The library has a bug where a truncation to tens or more should give 0: its trunc(2.5, -2) is -100.
    "o58 v0 v1": [(value, places) for value, places in DIGITS if places >= 0 or abs(value) >= 100],
    **{f"o{code} v0 v1 v2": TRIPLES for code in [35, 72]},
    **{f"o{code} 3 v0 v1 v2": TRIPLES for code in [11, 12, 54, 59, 60, 70, 71, 74, 75]},
    "o64 4 n-1 n-2 n2 n0 n3 n1 n5 v0": [(value,) for value in VALUES],
    # It has another between 0 and a negative breakpoint, where it takes the slope from beyond the breakpoint.
    "o64 3 n-1 n-2 n2 n1 n5 v0": [(value,) for value in VALUES if not -2 < value < 0],
    # Which operands are evaluated.
    **dict.fromkeys(["o20 v0 o43 v1", "o21 v0 o43 v1", "o35 v0 o43 v1 n4"], PAIRS),
    **dict.fromkeys(["o70 3 v0 v1 o43 v2", "o71 3 v0 v1 o43 v2"], TRIPLES),
}


@pytest.fixture(scope="module")
def probe(tmp_path_factory):
    path = tmp_path_factory.mktemp("asl") / "asl_probe"
    source = Path(__file__).with_name("asl_probe.c")
    run("cc", source, "-I/usr/include/ampl-netlib-solvers", "-lamplsolver", "-ldl", "-lm", "-o", path)
    return path


def write_fixed(stub, expression, point, sense=0):
    """A model whose variables are fixed at the point, and whose objective is the expression."""
    size = len(point)
    header = ["g3 1 1 0", f"{size} 0 1 0 0", "0 1", "0 0", f"0 {size} 0", "0 0 0 1", "0 0 0 0 0", f"0 {size}", "0 0"]
    bounds = [f"4 {value}" for value in point]
    gradient = [f"{index} 0" for index in range(size)]
    lines = [*header, "0 0 0 0 0", f"O0 {sense}", *expression.split(), "b", *bounds, f"G0 {size}", *gradient, ""]
    Path(f"{stub}.nl").write_text("\n".join(lines))
    return stub


@pytest.mark.parametrize("expression", CASES)
def test_the_librarys_value_lies_in_the_enclosure(probe, tmp_path, expression):
    points = CASES[expression]
    stubs = [write_fixed(tmp_path / f"m{number}", expression, point) for number, point in enumerate(points)]
    for point, stub, text in zip(points, stubs, run(probe, "value", *stubs).split(), strict=True):
        results = [solve(stub), solve(write_fixed(stub, expression, point, sense=1))]
        if text == "undefined" or not math.isfinite(float(text)):
            assert [result["status"] for result in results] == ["infeasible"] * 2, point
            continue
        # The only point is both the minimum and the maximum, so its value lies in both enclosures.
        lower = max(float(result["lower_bound"]) for result in results)
        upper = min(float(result["upper_bound"]) for result in results)
        # The library's own value is rounded, by up to two units in the last place.
        value = float(text)
        assert lower - 2 * math.ulp(value) <= value <= upper + 2 * math.ulp(value), point
        step = PRECISION_TIES.get(point, 0) if expression == "o56 v0 v1" else 0
        assert upper - lower <= step + 1e-13 * max(1, abs(value)), point


def is_accepted(stub, point, bound):
    """Whether the checker accepts that the point is feasible, with an objective of at most the bound."""
    lines = ["veribox-certificate 1", "numbers written", "row_tol 0", "objective 1", f"variables {len(point)}"]
    lines += [f"point {bound}", *[f"at {Fraction(str(value))}" for value in point], "end"]
    words = ["veribox-check", f"{stub}.nl", "/dev/stdin"]
    return subprocess.run(words, input="\n".join(lines), text=True, capture_output=True).returncode == 0


@pytest.mark.parametrize("expression", CASES)
def test_the_checker_finds_the_librarys_value(probe, tmp_path, expression):
    points = CASES[expression]
    stubs = [write_fixed(tmp_path / f"m{number}", expression, point) for number, point in enumerate(points)]
    for point, stub, text in zip(points, stubs, run(probe, "value", *stubs).split(), strict=True):
        if text == "undefined" or not math.isfinite(float(text)):
            assert not is_accepted(stub, point, 1e300), point
            continue
        value = float(text)
        room = 1e-12 * max(1, abs(value))
        assert [is_accepted(stub, point, value + side * room) for side in (1, -1)] == [True, False], point


@pytest.mark.parametrize("first_line", ["g3 1 1 0", "g9 2 1 0 3 20190702 0 4 0 240", "g3 1 3 0 0.25"])
@pytest.mark.parametrize(
    ("sample", "options"),
    [("tanks", []), ("tanks", ["solutions=3"]), ("tanks", ["cutoff=30"]), ("apart", []), ("camel", ["gap=wide"])],
)
def test_the_library_reads_the_sol_file(probe, tmp_path, first_line, sample, options):
    stub = copy_sample(sample, tmp_path)
    nl = stub.with_suffix(".nl")
    nl.write_text(nl.read_text().replace("g3 1 1 0", first_line))
    result = solve(stub, *options)
    primals, duals, code, headline, *_ = run(probe, "sol", stub).splitlines()
    assert [float(value) for value in primals.split()] == (result["point"] or [])
    assert [float(value) for value in duals.split()] == (result["duals"] or [])
    # The library reads no suffixes, and the code only after primal values.
    assert int(code) == (result["code"] if primals else -1)
    assert headline == result["message"].splitlines()[0] + ";"


def test_the_library_reads_a_conflict_and_a_file_that_ends_with_the_values(probe, tmp_path):
    stub = copy_sample("apart", tmp_path)
    solve(stub, "iis=1")
    _, _, code, *message = run(probe, "sol", stub).splitlines()
    assert (code, message[2].endswith(": disc, beyond;")) == ("200", True)

    stub = copy_sample("tanks", tmp_path)
    nl = stub.with_suffix(".nl")
    nl.write_text(nl.read_text().replace(" 0 0 0 1\t", " 0 0 0 0\t"))
    run("veribox", f"-o{stub}.sol", nl)
    primals = run(probe, "sol", stub).splitlines()[0].split()
    assert list(map(float, primals)) == list(map(float, stub.with_suffix(".sol").read_text().splitlines()[-3:]))


@pytest.mark.parametrize("sample", [*ANSWERS, "jump"])
def test_the_librarys_binary_file_gives_the_same_answer(probe, tmp_path, sample):
    shutil.copy(ROOT / "tests/data/jump.nl", tmp_path)
    stub = copy_sample(sample, tmp_path)
    run(probe, "binary", stub, tmp_path / "binary")
    assert (tmp_path / "binary.nl").read_bytes().startswith(b"b")
    text, binary = solve(stub), solve(tmp_path / "binary", f"certificate={tmp_path / 'proof'}", "node_limit=100000")
    verdicts = [run("veribox-check", f"{own}.nl", tmp_path / "proof") for own in (stub, tmp_path / "binary")]
    assert verdicts[0] == verdicts[1]
    for field in ["status", "lower_bound", "upper_bound", "point", "boxes"]:
        assert binary[field] == text[field]
