"""The examples in the documentation work, and its links and tables are complete."""

import re
import sys

import pytest

import models
from support import ROOT, copy_sample, run, solve

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def examples(page):
    return re.findall(r"```python\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)


@pytest.mark.parametrize(("page", "number"), [*[("pyomo", number) for number in range(4)], ("casadi", 0)])
def test_the_examples_pass_their_assertions(page, number, tmp_path, monkeypatch):
    example = examples(f"docs/{page}.md")[number]
    assert "\nassert " in example
    monkeypatch.setenv("PYTHONPATH", str(ROOT / "python"))
    run(sys.executable, "-c", example, cwd=tmp_path)


def test_the_readmes_snippet_needs_only_a_model(capsys):
    [snippet] = examples("README.md")
    exec(snippet, {"model": models.tanks()})
    assert capsys.readouterr().out.startswith("optimal 34.8")


def test_the_worked_fit_has_one_best_point():
    lines = run(sys.executable, "-c", (ROOT / "examples/cooling.py").read_text(), cwd=ROOT / "python").splitlines()
    assert [line.split()[0] for line in lines] == ["optimal:", "temperature", "unique"]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files(page):
    targets = re.findall(r'(?:\]\(|src=")([\w./-]+)[#)"]', page.read_text())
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
