// Level sets of values on a grid, by marching squares.

// The outline of where the values are at least `level`, and the area that it holds, as paths in pixels.
// `columns` and `rows` give the pixels of the grid's lines. A cell with an undefined corner counts as `missing`.
function levelSet(values, columns, rows, level, missing) {
  const size = columns.length;
  const pixel = ([x, y]) => `${x.toFixed(1)} ${y.toFixed(1)}`;
  let [line, area] = ["", ""];
  for (let row = 0; row + 1 < rows.length; row++) {
    // Full cells in a row are drawn as one rectangle, which starts here.
    let start = null;
    for (let column = 0; column < size; column++) {
      const places = [[column, row], [column + 1, row], [column + 1, row + 1], [column, row + 1]];
      const corners = column + 1 < size ? places.map(([i, j]) => [columns[i], rows[j], values[j * size + i]]) : [];
      const isKnown = corners.every((corner) => corner[2] !== null);
      const inside = corners.map((corner) => (isKnown ? corner[2] >= level : missing));
      const isFull = corners.length > 0 && inside.every(Boolean);
      if (start !== null && !isFull) {
        const ends = [[start, row], [column, row], [column, row + 1], [start, row + 1]];
        area += `M${ends.map(([i, j]) => pixel([columns[i], rows[j]])).join("L")}Z`;
      }
      start = isFull ? (start ?? column) : null;
      if (isFull || !inside.some(Boolean)) continue;
      const [polygon, crossings] = [[], []];
      corners.forEach((a, index) => {
        const b = corners[(index + 1) % 4];
        if (inside[index]) polygon.push(pixel(a));
        if (inside[index] === inside[(index + 1) % 4]) return;
        const share = (level - a[2]) / (b[2] - a[2]);
        const crossing = pixel([a[0] + share * (b[0] - a[0]), a[1] + share * (b[1] - a[1])]);
        polygon.push(crossing);
        crossings.push([crossing, inside[index]]);
      });
      area += `M${polygon.join("L")}Z`;
      crossings.forEach(([crossing, leaves], index) => {
        if (leaves) line += `M${crossing}L${crossings[(index + 1) % crossings.length][0]}`;
      });
    }
  }
  return { line, area };
}

const sortedValues = (values) => values.filter(isDrawable).sort((a, b) => a - b);
const quantile = (sorted, share) => sorted[Math.floor(share * (sorted.length - 1))];
const gridLines = ([low, high], size) => Array.from({ length: size }, (_, step) => low + ((high - low) * step) / (size - 1));

// Levels lie at quantiles, and closer together among the good values. Gives the words for the key.
function drawContours(svg, landscape, windows, [x, y]) {
  const [columns, rows] = [gridLines(windows[0], landscape.size).map(x), gridLines(windows[1], landscape.size).map(y)];
  const key = [];
  if (landscape.objective) {
    const goodness = landscape.objective.map((value) => (value === null ? null : -landscape.sense * value));
    const sorted = sortedValues(goodness);
    const levels = new Set([0.15, 0.3, 0.45, 0.58, 0.7, 0.8, 0.88, 0.94, 0.975, 0.993].map((share) => quantile(sorted, share)));
    for (const level of levels) {
      const { line, area } = levelSet(goodness, columns, rows, level, false);
      if (!line) continue;
      draw(svg, "path", { class: "band", d: area });
      draw(svg, "path", { class: "contour", d: line });
    }
    if (svg.querySelector(".contour")) key.push("Contours show the objective, darker where it is better.");
  }
  if (landscape.excess) {
    const { line, area } = levelSet(landscape.excess, columns, rows, Number.MIN_VALUE, true);
    draw(svg, "path", { class: "outside", d: area });
    draw(svg, "path", { class: "border", d: line });
    key.push("Grey is infeasible.");
  }
  for (const values of landscape.equalities) {
    draw(svg, "path", { class: "equality", d: levelSet(values, columns, rows, 0, false).line });
  }
  if (landscape.equalities.length) key.push("Dark lines are equality constraints.");
  return key;
}
