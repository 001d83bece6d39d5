"""The result page, as headless Chromium shows it."""

import html
import json
import os
import re
from fractions import Fraction

from support import copy_sample, run, solve

FLAGS = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
FLAGS += "--disable-component-update --disable-sync"

# Runs after the page's own script: uses the controls, and leaves what it sees in the document.
INSPECTION = """<script>
const all = (selector) => [...document.querySelectorAll(selector)];
const rectangles = () => all("#boxes .box").map((box) => box.getBoundingClientRect().toJSON());
const seen = {
  claim: all("#claim")[0].textContent,
  cells: all("#variables tbody tr").map((row) => [...row.cells].map((cell) => cell.textContent)),
  choices: all("#across option").map((option) => option.textContent),
  methods: all("#methods tbody td:first-child").map((cell) => cell.textContent),
  curves: all("#bounds .bound").length,
  foreign: all("img, link, [src], [href]").length,
  boxes: rectangles(),
};
for (const choice of all("#up")) {
  choice.selectedIndex = 0;
  choice.dispatchEvent(new Event("change"));
}
seen.diagonal = rectangles();
document.body.replaceChildren(Object.assign(document.createElement("pre"), { textContent: JSON.stringify(seen) }));
</script>"""


def inspect(stub, *options):
    """Solves the model, and returns the JSON result and what the browser shows."""
    page = stub.with_suffix(".html")
    result = solve(stub, f"html={page}", *options)
    page.write_text(page.read_text() + INSPECTION)
    # Chromium will not start its sandbox as root.
    flags = [*FLAGS.split(), f"--user-data-dir={stub.parent / 'profile'}", *["--no-sandbox"] * (os.geteuid() == 0)]
    document = run("chromium", *flags, "--window-size=1200,1200", "--dump-dom", page.as_uri(), timeout=120)
    return result, json.loads(html.unescape(re.search("<pre>(.*)</pre>", document)[1]))


def test_the_page_shows_the_claim_tiny_boxes_and_names_as_text(tmp_path):
    stub = copy_sample("camel", tmp_path)
    names = ["</script><img src=x>&amp;", "größe['<!--', \"変\"]"]
    stub.with_suffix(".col").write_text("\n".join(names))
    result, seen = inspect(stub, "box_tol=1e-6")

    lower, upper = re.search(r"minimum is at least (\S+) and at most (\S+)\. ", seen["claim"]).groups()
    assert Fraction(lower) <= Fraction(result["lower_bound"]) <= Fraction(result["upper_bound"]) <= Fraction(upper)
    assert [row[0] for row in seen["cells"]] == seen["choices"] == result["variables"] == names
    assert [float(row[1]) for row in seen["cells"]] == result["point"]
    assert seen["methods"] == [name for name, tally in result["stats"]["methods"].items() if tally["calls"]]
    assert (seen["curves"], seen["foreign"]) == (2, 0)
    assert len(seen["boxes"]) == len(result["boxes"]) >= 2
    assert all(box["width"] >= 5 and box["height"] >= 5 for box in seen["boxes"])
    # The minimizer further right is lower down, until x is drawn against itself.
    for view, rises in [("boxes", False), ("diagonal", True)]:
        left, *_, right = sorted(seen[view], key=lambda box: box["x"])
        assert (right["y"] < left["y"]) == rises


def test_an_infeasible_result_has_a_page(tmp_path):
    _, seen = inspect(copy_sample("apart", tmp_path))
    assert (seen["claim"], seen["boxes"], seen["choices"]) == (
        "No point satisfies all the constraints.",
        [],
        ["x", "y"],
    )


def test_an_error_has_a_page(tmp_path):
    _, seen = inspect(copy_sample("camel", tmp_path), "gap=<img>")
    assert seen["claim"].startswith("Nothing is proved.")
    assert "found '<img>'" in seen["claim"]
