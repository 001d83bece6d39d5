// Runs after the page's own script: uses the controls, and leaves what it sees in the document.
const all = (selector, within = document) => [...within.querySelectorAll(selector)];
const texts = (selector, within) => all(selector, within).map((element) => element.textContent);
const area = (element) => element.getBoundingClientRect();
const isInside = (a, b) => a.left >= b.left && a.right <= b.right && a.top >= b.top && a.bottom <= b.bottom;
const overlap = (a, b) => a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;

function faultsOf(svg) {
  const faults = [];
  const isVisible = (mark) => Math.max(area(mark).width, area(mark).height) >= 5 && overlap(area(mark), area(svg));
  if (!all(".box, .bound", svg).some(isVisible)) faults.push("empty");
  if (svg.id === "bounds" && !all(".bound", svg).some((bound) => area(bound).height >= 5)) faults.push("flat");
  if (/NaN|Infinity|undefined/.test(svg.innerHTML)) faults.push("not a number");
  for (const axis of all(".title", svg).length > 1 ? ["x", "y"] : ["x"]) {
    const labels = texts(`.tick.${axis}`, svg);
    if (new Set(labels).size < Math.max(labels.length, 2)) faults.push(`too few different labels: ${labels}`);
  }
  for (const label of all("text", svg)) {
    if (!isInside(area(label), area(svg))) faults.push(`clipped: ${label.textContent}`);
  }
  for (const kind of ["x", "y"]) {
    const labels = all(`.tick.${kind}, .title`, svg);
    const isCovered = (label, index) => labels.slice(0, index).some((other) => overlap(area(label), area(other)));
    faults.push(...labels.filter(isCovered).map((label) => `covered: ${label.textContent}`));
  }
  return faults.map((fault) => `${svg.id}: ${fault}`);
}

function choose(id, index) {
  document.getElementById(id).selectedIndex = index;
  document.getElementById(id).dispatchEvent(new Event("change"));
}

const shownRows = (table) => all("tbody tr", table).filter((row) => area(row).height > 0);
const cells = (table) => shownRows(table).map((row) => texts("td", row));
const seen = {
  verdict: texts("h1")[0],
  claim: texts("#claim")[0],
  headings: texts("h2"),
  tables: Object.fromEntries(all("section table").map((table) => [table.id, cells(table)])),
  methods: texts("#methods tbody td:first-child"),
  charts: all("svg").map((svg) => svg.id),
  marks: [...new Set(all("svg path").filter((path) => area(path).width > 0).map((path) => path.classList[0]))],
  boxes: all("#boxes .box").map((box) => area(box).toJSON()),
  foreign: all("img, link, [src], [href]").length,
  faults: [...errors, ...all("svg").flatMap(faultsOf)],
};
for (const search of all("#variables").flatMap((table) => all("input", table.closest("section")))) {
  Object.assign(search, { value: "x[9999]" }).dispatchEvent(new Event("input"));
  seen.found = cells(document.getElementById("variables"));
}
for (const width of ["56rem", "20rem"]) {
  document.body.style.maxWidth = width;
  dispatchEvent(new Event("resize"));
  all("#view option").slice(0, 4).forEach((_, view) => {
    choose("view", view);
    seen.faults.push(...all("svg").flatMap(faultsOf));
  });
  if (document.body.scrollWidth > document.body.clientWidth) seen.faults.push(`wider than ${width}`);
}
document.body.replaceChildren(Object.assign(document.createElement("pre"), { textContent: JSON.stringify(seen) }));
