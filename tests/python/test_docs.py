"""The examples in the documentation work, and its links and tables are complete."""

import re
import sys

import pytest

from support import ROOT, copy_sample, run, solve

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
EXAMPLES = re.findall(r"```python\n(.*?)```", (ROOT / "docs/pyomo.md").read_text(), re.DOTALL)


@pytest.mark.parametrize("number", range(2))
def test_the_pyomo_examples_pass_their_assertions(number):
    assert "\nassert " in EXAMPLES[number]
    run(sys.executable, "-c", EXAMPLES[number], cwd=ROOT / "python")


def test_the_worked_fit_has_one_best_point():
    lines = run(sys.executable, "-c", (ROOT / "examples/cooling.py").read_text(), cwd=ROOT / "python").splitlines()
    assert [line.split()[0] for line in lines] == ["optimal:", "temperature", "unique"]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files(page):
    targets = re.findall(r"\]\(([\w./-]+)[#)]", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_output_page_names_every_field_suffix_and_code(tmp_path):
    page = (ROOT / "docs/output.md").read_text()
    stub = copy_sample("tanks", tmp_path)
    fields = list(solve(stub, "max_boxes=1"))
    suffixes = re.findall(r"^suffix .*\n(.*)", stub.with_suffix(".sol").read_text(), re.MULTILINE)
    assert "box1_lb" in suffixes
    assert [name for name in fields + suffixes if f"`{name}`" not in page] == []
    assert set(re.findall(r"\d+", run("veribox", "-!"))) <= set(re.findall(r"\d+", page))
    assert set(solve(stub, "gap=wide")) == set(fields)
