// Gives each long table its controls, and draws the charts.

// A long table shows its first rows, or the first of those that match the search, until all are asked for.
function addControls(table) {
  const rows = [...table.tBodies[0].rows];
  const shown = rows.findIndex((row) => row.hidden);
  if (shown < 0) return;
  const make = (tag, properties) => Object.assign(document.createElement(tag), properties);
  const [search, count] = [make("input", { type: "search", placeholder: "search", ariaLabel: "search" }), make("span")];
  const [button, controls] = [make("button", { textContent: "show all" }), make("p", { className: "controls" })];
  const update = (most) => {
    const wanted = search.value.toLowerCase();
    let matches = 0;
    for (const row of rows) row.hidden = !(row.textContent.toLowerCase().includes(wanted) && ++matches <= most);
    count.textContent = `${Math.min(matches, most)} of ${matches}`;
    button.hidden = matches <= most;
  };
  search.addEventListener("input", () => update(shown));
  button.addEventListener("click", () => update(Infinity));
  controls.append(search, count, button);
  table.parentElement.after(controls);
  update(shown);
}

const data = JSON.parse(byId("data").textContent);

function drawCharts() {
  if (byId("boxes")) drawBoxes(data);
  if (byId("bounds")) drawBounds(data);
}

document.querySelectorAll("table").forEach(addControls);
if (byId("boxes")) setUpBoxes(data);
drawCharts();
addEventListener("resize", drawCharts);
