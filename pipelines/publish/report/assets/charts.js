// Axes, and a chart of lines, dots, areas and bars on them.
const COLOURS = { ink: "#1b2730", blue: "#1c6bb0", band: "#bcd8f0", red: "#b3341f", grey: "#8796a1", amber: "#c9861b", green: "#23744b", purple: "#7a4fa3" };
const CHARACTER_WIDTH = 7.5; // of an axis label, in pixels
const steps = (from, to, count = 60) => Array.from({ length: count + 1 }, (_, at) => from + ((to - from) * at) / count);
const tickLabel = (value) => (Math.abs(value) < 1e-3 && value ? (+value.toPrecision(6)).toExponential() : value.toLocaleString("en", { maximumSignificantDigits: 10 }));

// With `whole`, ticks fall on whole numbers only.
function linear(values, title, { show = tickLabel, whole = false } = {}) {
  const known = values.filter(Number.isFinite);
  const [least, most] = [known.reduce((a, b) => Math.min(a, b)), known.reduce((a, b) => Math.max(a, b))];
  const rough = Math.max((most - least || Math.abs(most) || 1) / 7, whole ? 1 : 0, 1e-9 * Math.abs(most));
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((each) => each * power >= rough * (1 - 1e-9));
  const low = Math.floor(least / step + 1e-9);
  const high = Math.max(Math.ceil(most / step - 1e-9), low + 1);
  return { title, show, place: (value) => value, low: low * step, high: high * step, ticks: steps(low, high, high - low).map((each) => each * step) };
}

function logarithmic(values, title) {
  const [low, high] = [Math.min(...values) / 1.3, Math.max(...values) * 1.3];
  const [first, last] = [Math.floor(Math.log10(low)), Math.ceil(Math.log10(high))];
  const inDecade = high / low > 500 ? [1] : high / low > 12 ? [1, 2, 5] : [1, 1.5, 2, 3, 5, 7];
  const ticks = steps(first, last, last - first).flatMap((power) => inDecade.map((each) => each * 10 ** power));
  return { title, show: tickLabel, place: Math.log, low, high, ticks: ticks.filter((each) => each >= low && each <= high) };
}

const level = (x, value, series) => value != null && { ...series, points: [[x.low, value], [x.high, value]] };
const upright = (y, value, series) => value != null && { ...series, points: [[value, y.low], [value, y.high]] };

// Drawn at about its size on the screen, with margins that hold the longest labels.
function frameOf(x, y) {
  const widest = (axis) => CHARACTER_WIDTH * Math.max(...axis.ticks.map((tick) => axis.show(tick).length), 1);
  const [width, height, top] = [Math.min(600, innerWidth - 50), 250, 8];
  const left = Math.max(widest(y) + 10, widest(x) / 2);
  const [wide, tall] = [width - left - widest(x) / 2 - 4, height - top - 24];
  const share = (axis, value) => (axis.place(value) - axis.place(axis.low)) / (axis.place(axis.high) - axis.place(axis.low));
  const across = (value) => left + wide * share(x, value);
  const down = (value) => top + tall * (1 - share(y, value));
  const closest = Math.min(...x.ticks.slice(1).map((tick, at) => across(tick) - across(x.ticks[at])));
  return { width, height, left, top, wide, tall, across, down, labelEvery: Math.max(Math.ceil((widest(x) + 6) / closest), 1) };
}

function drawSeries({ points, colour, kind, dashed, thin }, { across, down }, x, y) {
  const shown = points.filter(([a, b]) => Number.isFinite(across(a)) && Number.isFinite(down(b)));
  if (kind === "bars") {
    const half = 0.35 * (across(1) - across(0));
    return shown.map(([a, top, base = 0]) => el("rect", { x: across(a) - half, width: 2 * half, y: down(top), height: Math.max(down(base) - down(top), 0), fill: colour },
      el("title", {}, `${x.show(a)}: ${figure(top - base)}`)));
  }
  if (kind === "dots") {
    return shown.map(([a, b]) => el("circle", { cx: across(a), cy: down(b), r: thin ? 2 : 3.2, fill: colour }, el("title", {}, `${x.show(+a.toPrecision(5))}, ${y.show(+b.toPrecision(5))}`)));
  }
  const near = (pixel) => Math.max(Math.min(pixel, 1e5), -1e5).toFixed(1);
  const path = shown.map(([a, b], at) => `${at ? "L" : "M"}${near(across(a))} ${near(down(b))}`).join("");
  const paint = kind === "area" ? { fill: colour, opacity: 0.7 } : { fill: "none", stroke: colour, "stroke-width": thin ? 1 : 2, opacity: thin ? 0.6 : null, "stroke-dasharray": dashed ? "6 4" : null };
  return el("path", { d: path, ...paint });
}

// Each series has points, a colour, a name for the legend, and a kind: a line if none, or dots, an area or bars.
// The axes' titles are outside the picture, so that a long one wraps.
function chart(x, y, allSeries) {
  const series = allSeries.filter((each) => each && each.points.length);
  const frame = frameOf(x, y);
  const { left, top, wide, tall, across, down } = frame;
  const inner = { x: left - 4, y: top - 4, width: wide + 8, height: tall + 8 }; // it clips the series, but no dot on its edge
  const picture = el("svg", { class: "chart", viewBox: `0 0 ${frame.width} ${frame.height}`, role: "img", "aria-label": `${y.title} against ${x.title}` },
    y.ticks.map((tick) => [
      el("line", { x1: left, x2: left + wide, y1: down(tick), y2: down(tick), stroke: "#e6eaed" }),
      el("text", { x: left - 8, y: down(tick) + 4, "text-anchor": "end" }, y.show(tick))]),
    x.ticks.filter((_, at) => at % frame.labelEvery === 0).map((tick) => el("text", { x: across(tick), y: top + tall + 18, "text-anchor": "middle" }, x.show(tick))),
    el("svg", { ...inner, viewBox: Object.values(inner).join(" ") }, series.map((each) => drawSeries(each, frame, x, y))));
  const legend = [...grouped(series.filter((each) => each.name), (each) => each.name).values()].map(([each]) =>
    el("span", {}, el("i", { class: label(each.kind, each.dashed && "dashed"), style: `color:${each.colour}` }), each.name));
  return [box("axis", y.title), picture, box("axis across", x.title), box("legend", legend)];
}
