"use strict";
const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const FRAME = { left: 86, right: 500, top: 12, bottom: 316 };
const SMALLEST_BOX = 7;

const toNumber = (value) => (value === "inf" ? Infinity : value === "-inf" ? -Infinity : value);

function draw(svg, tag, attributes, text = "") {
  const element = document.createElementNS(svg.namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.textContent = text;
  svg.append(element);
}

// Maps the finite values, with a margin, onto the pixels from `start` to `end`. All else goes to the nearer end.
function axis(values, start, end) {
  const drawable = values.filter((value) => Math.abs(value) < 1e300);
  let low = drawable.length ? Math.min(...drawable) : 0;
  let high = drawable.length ? Math.max(...drawable) : 0;
  const margin = high > low ? Math.max(0.06 * (high - low), 1e-14 * Math.abs(high), 1e-300) : 0.1 * Math.abs(high) + 1;
  [low, high] = [low - margin, high + margin];
  const decade = 10 ** Math.floor(Math.log10((high - low) / 5));
  const step = decade * [1, 2, 5, 10, 20].find((factor) => (high - low) / (factor * decade) <= 5);
  const ticks = [0, 1, 2, 3, 4, 5].map((count) => (Math.ceil(low / step) + count) * step).filter((tick) => tick <= high);
  const pixel = (value) => start + (end - start) * Math.min(1, Math.max(0, (value - low) / (high - low)));
  return { ticks, pixel };
}

function tickLabel(value) {
  const rounded = Number(value.toPrecision(15));
  return rounded !== 0 && (Math.abs(rounded) >= 1e7 || Math.abs(rounded) < 1e-4) ? rounded.toExponential() : String(rounded);
}

// Clears the chart, draws its frame, and returns the two maps from values to pixels.
function frame(svg, xValues, xTitle, yValues, yTitle) {
  const { left, right, top, bottom } = FRAME;
  const [x, y] = [axis(xValues, left, right), axis(yValues, bottom, top)];
  svg.replaceChildren();
  draw(svg, "rect", { class: "grid", x: left, y: top, width: right - left, height: bottom - top });
  for (const tick of x.ticks) {
    draw(svg, "path", { class: "grid", d: `M${x.pixel(tick)} ${top}V${bottom}` });
    draw(svg, "text", { x: x.pixel(tick), y: bottom + 15, "text-anchor": "middle" }, tickLabel(tick));
  }
  for (const tick of y.ticks) {
    draw(svg, "path", { class: "grid", d: `M${left} ${y.pixel(tick)}H${right}` });
    draw(svg, "text", { x: left - 5, y: y.pixel(tick) + 4, "text-anchor": "end" }, tickLabel(tick));
  }
  draw(svg, "text", { x: (left + right) / 2, y: bottom + 36, "text-anchor": "middle" }, xTitle);
  draw(svg, "text", { transform: `translate(10 ${(top + bottom) / 2}) rotate(-90)`, "text-anchor": "middle" }, yTitle);
  return [x.pixel, y.pixel];
}

function drawBounds() {
  const svg = byId("bounds");
  const samples = data.history.map(([seconds, bounds]) => ({ seconds, bounds: bounds.map(toNumber) }));
  // The first bounds of a long run can be astronomical, and would flatten the rest.
  const scaled = samples.slice(Math.floor(samples.length / 10)).flatMap((sample) => sample.bounds);
  const [x, y] = frame(svg, [0, samples.at(-1).seconds], "seconds", scaled, "objective");
  ["lower", "upper"].forEach((name, end) => {
    const known = samples.filter((sample) => Number.isFinite(sample.bounds[end]));
    const steps = known.map((sample) => `H${x(sample.seconds)}V${y(sample.bounds[end])}`).join("");
    if (known.length) {
      draw(svg, "path", { class: `bound ${name}`, d: `M${x(known[0].seconds)} ${y(known[0].bounds[end])}${steps}` });
    }
  });
}

// The first pixel and the length of a box's side, widened to stay visible.
function extent(side, pixel) {
  const [a, b] = side.map(toNumber).map(pixel);
  const length = Math.max(Math.abs(b - a), SMALLEST_BOX);
  return [(a + b - length) / 2, length];
}

function drawBoxes() {
  const svg = byId("boxes");
  const [across, up] = ["across", "up"].map((id) => byId(id).selectedIndex);
  const shown = (index) =>
    [...data.boxes.flatMap((box) => box.x[index]), ...(byId("zoom").checked ? [] : data.declared[index])].map(toNumber);
  const [x, y] = frame(svg, shown(across), data.names[across], shown(up), data.names[up]);
  for (const box of [...data.boxes].reverse()) {
    const [[left, width], [top, height]] = [extent(box.x[across], x), extent(box.x[up], y)];
    draw(svg, "rect", { class: `box ${box.kind}`, x: left, y: top, width, height });
  }
  if (data.point) {
    draw(svg, "path", { class: "point", d: `M${x(data.point[across])} ${y(data.point[up])}m-8 0h16m-8 -8v16` });
  }
}

drawBounds();
if (data.names.length) {
  ["across", "up"].forEach((id, position) => {
    for (const name of data.names) byId(id).add(new Option(name));
    byId(id).selectedIndex = Math.min(position, data.names.length - 1);
  });
  for (const id of ["across", "up", "zoom"]) byId(id).addEventListener("change", drawBoxes);
  byId("merged").hidden = !data.merged;
  drawBoxes();
}
