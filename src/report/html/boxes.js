// The boxes, in the plane of two variables or along the only one.
const SMALLEST_BOX = 12;
const NUMBERED_BOXES = 30;

// The first pixel and the length of a box's side, widened to stay visible, and whether it had to be.
function extent(side, pixel) {
  const [a, b] = side.map(toNumber).map(pixel);
  const length = Math.max(Math.abs(b - a), SMALLEST_BOX);
  return [(a + b - length) / 2, length, length > Math.abs(b - a)];
}

// The objective of a model of one variable, as points that include the returned one.
function curve({ landscape, windows, point }) {
  const places = gridLines(windows[0], landscape.size);
  const points = landscape.objective.map((value, step) => [places[step], value === null ? null : landscape.base + value]);
  return [...points, ...(point ? [[point[0], landscape.base]] : [])].sort((a, b) => a[0] - b[0]);
}

// The worst tenth of the values may be astronomical, and would flatten the rest.
function curveRange(points, sense) {
  const sorted = sortedValues(points.map(([, value]) => (value === null ? null : sense * value)));
  const worst = Math.min(sorted.at(-1), sorted[0] + 3 * (quantile(sorted, 0.9) - sorted[0]));
  return padded([sense * sorted[0], sense * worst], 0.06);
}

function drawCurve(svg, points, [x, y]) {
  const step = ([at, value], index) =>
    value === null ? "" : `${index && points[index - 1][1] !== null ? "L" : "M"}${x(at).toFixed(1)} ${y(value).toFixed(1)}`;
  draw(svg, "path", { class: "curve", d: points.map(step).join("") });
}

// Shades the values of the only variable that are infeasible, and gives the words for the key.
function drawGaps(svg, { landscape, windows }, [x, y]) {
  const { size, excess } = landscape;
  const columns = gridLines(windows[0], size).map(x);
  const { area } = levelSet([...excess, ...excess], columns, [y(-Infinity), y(Infinity)], Number.MIN_VALUE, true);
  draw(svg, "path", { class: "outside", d: area });
  return ["Grey is infeasible."];
}

function drawBoxes(data) {
  const [svg, view, { landscape }] = [byId("boxes"), byId("view").selectedIndex, data];
  const [across, up] = ["across", "up"].map((id) => byId(id).selectedIndex);
  // The first view is of the surroundings, the second of all boxes, and each other of one box.
  const inView = view < 2 ? data.boxes : [data.boxes[view - 2]];
  const axis = (index) => {
    const ends = inView.flatMap((box) => box.x[index].map(toNumber));
    const finite = ends.map((end) => (isDrawable(end) ? end : data.windows[index][Number(end > 0)]));
    return { name: data.names[index], range: view ? padded(finite, 0.25) : padded(data.windows[index], landscape ? 0 : 0.05) };
  };
  const isLine = data.names.length === 1;
  const points = isLine && !view && landscape?.objective ? curve(data) : null;
  const height = points && { name: data.objective, range: curveRange(points, landscape.sense) };
  const axes = [axis(across), isLine ? height : axis(up)];
  const [x, y] = frame(svg, ...axes, landscape && !isLine ? 0.55 : 0.4);
  const key = [];
  if (!view && landscape && !isLine) key.push(...drawContours(svg, landscape, data.windows, [x, y]));
  if (!view && landscape?.excess && isLine) key.push(...drawGaps(svg, data, [x, y]));
  if (points) drawCurve(svg, points, [x, y]);

  const meets = (side, { range }) => toNumber(side[0]) <= range[1] && toNumber(side[1]) >= range[0];
  const [taken, edge] = [[], y(Infinity) + 16];
  let hasTiny = false;
  data.boxes.forEach((box, index) => {
    // A box that is too far out for any scale is drawn at the frame.
    const isOthers = view >= 2 && index !== view - 2;
    if (isOthers && !(meets(box.x[across], axes[0]) && (isLine || meets(box.x[up], axes[1])))) return;
    const [left, width, isThin] = extent(box.x[across], x);
    const [top, tall, isFlat] = extent(isLine ? [-Infinity, Infinity] : box.x[up], y);
    hasTiny ||= isThin || isFlat;
    draw(svg, "rect", { class: `box ${box.kind}`, x: left, y: top, width, height: tall });
    const place = { x: left + width + 4, y: Math.max(top, edge) };
    const isFree = taken.every((other) => Math.abs(other.x - place.x) > 22 || Math.abs(other.y - place.y) > 18);
    if (data.merged || index >= NUMBERED_BOXES || !isFree) return;
    taken.push(place);
    draw(svg, "text", { class: "number", ...place }, index + 1);
  });
  const { point } = data;
  if (point && meets([point[across], point[across]], axes[0]) && (isLine || meets([point[up], point[up]], axes[1]))) {
    draw(svg, "circle", { class: "point", cx: x(point[across]), cy: y(isLine ? (points ? landscape.base : 0.5) : point[up]), r: 3.5 });
    key.push("The dot is the returned point.");
  }
  if (hasTiny) key.push("Tiny boxes are drawn larger than they are.");
  if (data.boxes.some((box) => ![...box.x[across], ...box.x[up]].map(toNumber).every(isDrawable))) {
    key.push("Infinite and huge sides end at the frame.");
  }
  if (data.merged) key.push("Boxes were merged for this picture.");
  byId("key").textContent = key.join(" ");
}

function setUpBoxes(data) {
  const single = data.merged || data.boxes.length < 2 ? [] : data.boxes.map((_, index) => `box ${index + 1}`);
  const views = ["the surroundings", data.boxes.length < 2 ? "the box" : "all boxes", ...single];
  byId("view").append(...views.map((view) => new Option(view)));
  // Without contours or other boxes, the surroundings are blank.
  byId("view").selectedIndex = Number(!data.landscape && data.boxes.length < 2);
  ["across", "up"].forEach((id, position) => {
    const options = new DocumentFragment();
    for (const name of data.names) options.append(new Option(name));
    byId(id).append(options);
    byId(id).selectedIndex = data.axes[position] ?? data.axes[0];
  });
  byId("axes").hidden = data.names.length <= 2;
  for (const id of ["view", "across", "up"]) byId(id).addEventListener("change", () => drawBoxes(data));
}
