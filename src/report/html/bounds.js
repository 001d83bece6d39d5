// The proved bounds over time.

function drawBounds(data) {
  const svg = byId("bounds");
  const samples = data.history.map(([seconds, bounds]) => ({ seconds, bounds: bounds.map(toNumber) }));
  const [lower, upper] = [0, 1].map((end) => samples.filter((sample) => isDrawable(sample.bounds[end])).map((sample) => [sample.seconds, sample.bounds[end]]));
  // The first values of a bound can be astronomical, and would flatten the rest.
  const last = [lower, upper].flatMap((known) => known.slice(-1).map(([, value]) => value));
  const distance = (value) => Math.max(...last.map((end) => Math.abs(value - end)));
  const values = [...new Set([...lower, ...upper].map(([, value]) => value))];
  const usual = quantile(sortedValues(values.map(distance)), 0.75);
  const range = padded([...last, ...values.filter((value) => distance(value) <= 4 * usual)], 0.06);
  const end = samples.at(-1).seconds;
  const [x, y] = frame(svg, { name: "seconds", range: [0, end] }, { name: data.objective, range }, 0.3);
  for (const [name, known] of Object.entries({ lower, upper })) {
    if (!known.length) continue;
    const steps = known.map(([seconds, value]) => `H${x(seconds).toFixed(1)}V${y(value).toFixed(1)}`).join("");
    draw(svg, "path", { class: `bound ${name}`, d: `M${x(known[0][0])} ${y(known[0][1])}${steps}H${x(end)}` });
  }
}
