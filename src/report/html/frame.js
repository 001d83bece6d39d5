// A chart's frame: its scales, ticks and titles.
const byId = (id) => document.getElementById(id);
const toNumber = (value) => (value === "inf" ? Infinity : value === "-inf" ? -Infinity : value);
const isDrawable = (value) => value !== null && Math.abs(value) < 1e300;

function draw(parent, tag, attributes, text = "") {
  const element = document.createElementNS(parent.namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.textContent = text;
  return parent.appendChild(element);
}

// The range of the finite values, with this share as a margin. It is never a single point.
function padded(values, share) {
  const drawable = values.filter(isDrawable);
  const [low, high] = drawable.length ? [Math.min(...drawable), Math.max(...drawable)] : [0, 0];
  const margin = high > low ? Math.max(share * (high - low), 1e-14 * Math.abs(high), 1e-290) : 0.1 * Math.abs(high) + 1;
  return [low - margin, high + margin];
}

function decimal(value, digits) {
  const rounded = Number(value.toPrecision(digits));
  const isPlain = rounded === 0 || (Math.abs(rounded) < 1e7 && Math.abs(rounded) >= 1e-4);
  return isPlain ? String(rounded) : rounded.toExponential().replace("e+", "e");
}

// From 2 to `most` + 1 round values, if `most` is at least 5. Where their labels would be long,
// they count from an offset that the title names.
function ticks([low, high], most) {
  const decade = 10 ** Math.floor(Math.log10((high - low) / most));
  const step = decade * [1, 2, 5, 10, 20].find((factor) => (high - low) / (factor * decade) <= most);
  const isNarrow = Math.max(Math.abs(low), Math.abs(high)) > 1e5 * decade;
  const offset = isNarrow ? Number((Math.round(low / (100 * decade)) * 100 * decade).toPrecision(15)) : 0;
  const first = Math.ceil((low - offset) / step);
  const steps = Array.from({ length: most + 1 }, (_, count) => (first + count) * step);
  const marks = steps.filter((own) => own <= high - offset).map((own) => [offset + own, decimal(own, 7)]);
  return { marks, shift: offset ? ` ${offset < 0 ? "+" : "\u2212"} ${decimal(Math.abs(offset), 15)}` : "" };
}

// Shortens the name until the title fits.
function drawTitle(svg, attributes, name, shift, room) {
  const title = draw(svg, "text", { class: "title", "text-anchor": "middle", ...attributes }, name + shift);
  for (let kept = [...name].slice(0, 200); kept.length > 1 && title.getComputedTextLength() > room; kept.pop()) {
    title.textContent = `${kept.join("")}\u2026${shift}`;
  }
}

// Clears the chart and draws its frame. Each axis is a range and a name, and `up` may be null.
// Gives the maps from values to pixels, which take what lies outside to the nearer edge.
function frame(svg, across, up, shape) {
  const width = Math.max(svg.clientWidth, 280);
  const height = up ? Math.round(Math.max(shape * width, 260)) : 120;
  svg.replaceChildren();
  svg.setAttribute("viewBox", `0 0 ${width} ${height}`);
  const scale = ([low, high], start, end) => (value) =>
    start + (end - start) * Math.min(1, Math.max(0, (value - low) / (high - low)));
  const [top, bottom, right] = [10, height - 46, width - 40];
  const rows = up ? ticks(up.range, 6) : { marks: [] };
  const y = scale(up?.range ?? [0, 1], bottom, top);
  const labels = rows.marks.map(([value, text]) =>
    draw(svg, "text", { class: "tick y", y: y(value) + 4, "text-anchor": "end" }, text));
  const left = 36 + Math.max(4, ...labels.map((label) => label.getComputedTextLength()));
  for (const label of labels) label.setAttribute("x", left - 7);
  const x = scale(across.range, left, right);
  const columns = ticks(across.range, right - left > 600 ? 8 : 5);
  let taken = -Infinity;
  for (const [value, text] of columns.marks) {
    const label = draw(svg, "text", { class: "tick x", x: x(value), y: bottom + 18, "text-anchor": "middle" }, text);
    const half = label.getComputedTextLength() / 2 + 3;
    if (x(value) - half < taken) label.remove();
    else taken = x(value) + half;
  }
  const lines = [...columns.marks.map(([at]) => `M${x(at)} ${top}V${bottom + 4}`), ...rows.marks.map(([at]) => `M${left - 4} ${y(at)}H${right}`)];
  draw(svg, "path", { class: "grid", d: lines.join("") });
  draw(svg, "rect", { class: "frame", x: left, y: top, width: right - left, height: bottom - top });
  drawTitle(svg, { x: (left + right) / 2, y: bottom + 39 }, across.name, columns.shift, right - left);
  if (up) drawTitle(svg, { transform: `translate(15 ${(top + bottom) / 2}) rotate(-90)` }, up.name, rows.shift, bottom - top);
  return [x, y];
}
