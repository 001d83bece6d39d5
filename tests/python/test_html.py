"""The result page, as headless Chromium shows it."""

import html
import json
import os
import re
from fractions import Fraction
from pathlib import Path

import pyomo.environ as pyo
import pytest

from support import copy_sample, run, solve, write_model

FLAGS = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
FLAGS += "--disable-component-update --disable-sync"
CATCHER = "<script>const errors = []; onerror = (message) => errors.push(message);</script>"
INSPECTION = Path(__file__).with_name("inspection.js").read_text()


def look(stub, *options, sabotage=""):
    """Solves the model, and returns the JSON result and what the browser shows."""
    page = stub.with_suffix(".html")
    result = solve(stub, f"html={page}", *options)
    watched = page.read_text().replace("<style>", CATCHER + "<style>", 1)
    page.write_text(f"{watched}<script>{sabotage}\n{INSPECTION}</script>")
    # Chromium will not start its sandbox as root.
    flags = [*FLAGS.split(), f"--user-data-dir={stub.parent / 'profile'}", *["--no-sandbox"] * (os.geteuid() == 0)]
    document = run("chromium", *flags, "--window-size=1200,1200", "--dump-dom", page.as_uri(), timeout=120)
    return result, json.loads(html.unescape(re.search("<pre>(.*)</pre>", document)[1]))


def inspect(stub, *options):
    """The same for a page that must be flawless."""
    result, seen = look(stub, *options)
    assert (seen["faults"], seen["foreign"]) == ([], 0)
    return result, seen


def test_an_optimal_page_has_the_verdict_the_point_and_boxes_over_contours(tmp_path):
    stub = copy_sample("camel", tmp_path)
    names = ["</script><img src=x>&amp;", "größe['<!--', \"変\"]" * 9]
    stub.with_suffix(".col").write_text("\n".join(names))
    result, seen = inspect(stub)

    assert seen["verdict"].startswith("Proved optimal: the minimum of height is -1.0316")
    lower, upper = re.search(r"minimum is at least (\S+) and at most (\S+)\. ", seen["claim"]).groups()
    assert Fraction(lower) <= Fraction(result["lower_bound"]) <= Fraction(result["upper_bound"]) <= Fraction(upper)
    assert [row[0] for row in seen["tables"]["variables"]] == result["variables"] == names
    assert [float(row[1]) for row in seen["tables"]["variables"]] == pytest.approx(result["point"], rel=1e-9)
    assert seen["methods"] == [name for name, tally in result["stats"]["methods"].items() if tally["calls"]]
    assert (seen["headings"], seen["charts"]) == (["The point", "The boxes"], ["boxes"])
    assert "contour" in seen["marks"]
    assert len(seen["boxes"]) == len(result["boxes"]) == 2
    for row, box in zip(seen["tables"]["box-list"], result["boxes"], strict=True):
        for cell, side in zip(row[2:4], box["x"], strict=True):
            lower, upper = map(Fraction, cell.strip("[]").split(", "))
            assert lower <= Fraction(side[0]) <= Fraction(side[1]) <= upper
    # The minimizer further right is lower down.
    left, right = sorted(seen["boxes"], key=lambda box: box["x"])
    assert right["y"] > left["y"] + 100


def test_constraints_have_their_slack_and_duals_and_are_drawn(tmp_path):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(0, 10))
    m.y = pyo.Var(bounds=(0, 10))
    m.budget = pyo.Constraint(expr=m.x + m.y <= 6)
    m.loose = pyo.Constraint(expr=m.x >= 0.5 * m.y)
    m.ratio = pyo.Constraint(expr=m.x == 2 * m.y)
    m.area = pyo.Objective(expr=m.x * m.y, sense=pyo.maximize)
    _, seen = inspect(write_model(m, tmp_path))
    assert seen["tables"]["constraints"][:2] == [
        ["budget", "6", "≤ 6", "0", "2.6667", "binding"],
        ["loose", "-3", "≤ 0", "3", "0", ""],
    ]
    assert {"contour", "outside", "equality"} <= set(seen["marks"])


def test_an_open_page_has_the_bounds_over_time(tmp_path):
    m = pyo.ConcreteModel()
    m.place = pyo.Var(range(7), range(2), bounds=(0, 1))
    m.room = pyo.Var(bounds=(0, 2))
    m.apart = pyo.Constraint(
        [(i, j) for i in range(7) for j in range(i)],
        rule=lambda m, i, j: sum((m.place[i, k] - m.place[j, k]) ** 2 for k in range(2)) >= m.room,
    )
    m.spread = pyo.Objective(expr=1e9 + m.room, sense=pyo.maximize)
    _, seen = inspect(write_model(m, tmp_path), "node_limit=5000", "rel_gap=0")
    assert seen["verdict"].startswith("Not finished (node limit): the maximum of spread ")
    assert seen["charts"] == ["boxes", "bounds"]


def test_an_infeasible_page_has_the_conflict_and_no_chart(tmp_path):
    _, seen = inspect(copy_sample("apart", tmp_path), "iis=1")
    assert seen["verdict"].startswith("Proved infeasible")
    assert seen["tables"] == {"conflict": [["disc", "constraint", "≤ 1"], ["beyond", "constraint", "≥ 0.6"]]}
    assert seen["charts"] == []


def test_a_large_page_shows_few_rows_and_finds_the_others(tmp_path):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(10_000), bounds=(0, None))
    m.floor = pyo.Constraint(range(10_000), rule=lambda m, i: m.x[i] >= i)
    m.cost = pyo.Objective(expr=sum(m.x.values()))
    _, seen = inspect(write_model(m, tmp_path))
    assert [len(seen["tables"][name]) for name in ["variables", "constraints"]] == [20, 20]
    assert [row[:2] for row in seen["found"]] == [["x[9999]", "9999"]]


@pytest.mark.parametrize(
    ("sample", "options", "verdict", "mark"),
    [
        ("needle", [], "Proved optimal: the maximum of signal is 2.02", "curve"),
        ("crossings", ["solutions=9"], "Proved feasible", "equality"),
        ("crossings", ["node_limit=0"], "Not finished", "grid"),
        ("tanks", ["cutoff=30"], "Proved: no feasible point has cost as good as the cutoff, 30.", "grid"),
    ],
)
def test_other_results_have_flawless_pages(tmp_path, sample, options, verdict, mark):
    _, seen = inspect(copy_sample(sample, tmp_path), *options)
    assert seen["verdict"].startswith(verdict)
    assert mark in seen["marks"]


def test_an_error_has_a_page(tmp_path):
    _, seen = inspect(copy_sample("camel", tmp_path), "gap=<img>")
    assert seen["verdict"] == "Nothing is proved."
    assert "found '<img>'" in seen["claim"]


def test_the_inspection_sees_an_empty_chart_and_bad_labels(tmp_path):
    sabotage = """
        document.querySelectorAll(".box").forEach((box) => box.remove());
        document.querySelectorAll(".tick.y").forEach((label) => (label.textContent = "-1.03162845348988"));
    """
    _, seen = look(copy_sample("camel", tmp_path), sabotage=sabotage)
    assert {fault.split(": ")[1] for fault in seen["faults"]} >= {"empty", "clipped", "too few different labels"}
