const COLOURS = { ink: "#1b2730", blue: "#1c6bb0", band: "#bcd8f0", red: "#b3341f", grey: "#8796a1", amber: "#c9861b", green: "#23744b" };
const CHARACTER_WIDTH = 6.5; // of an axis label, in pixels
const steps = (from, to, count = 60) => Array.from({ length: count + 1 }, (_, at) => from + ((to - from) * at) / count);

function linear(values, title, show = figure) {
  const known = values.filter(Number.isFinite);
  const [least, most] = [known.reduce((a, b) => Math.min(a, b)), known.reduce((a, b) => Math.max(a, b))];
  const rough = (most - least || Math.abs(most) || 1) / 5;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 2.5, 5, 10].find((each) => each * power >= rough);
  const [low, high] = [Math.floor(least / step + 1e-9), Math.max(Math.ceil(most / step - 1e-9), Math.floor(least / step) + 1)];
  return { title, show, place: (value) => value, low: low * step, high: high * step, ticks: steps(low, high, high - low).map((each) => each * step) };
}

function logarithmic(values, title) {
  const [low, high] = [Math.min(...values) / 1.3, Math.max(...values) * 1.3];
  const decades = steps(Math.floor(Math.log10(low)), Math.ceil(Math.log10(high)), Math.ceil(Math.log10(high)) - Math.floor(Math.log10(low)));
  const ticks = decades.flatMap((power) => (high / low > 500 ? [1] : high / low > 12 ? [1, 2, 5] : [1, 1.5, 2, 3, 5, 7]).map((each) => each * 10 ** power));
  return { title, show: figure, place: Math.log, low, high, ticks: ticks.filter((each) => each >= low && each <= high) };
}

// Each series has points, a colour, a name for the legend, and is a line, dots, an area or bars.
function chart(x, y, allSeries) {
  // Drawn at about its size on the screen, with margins that hold the longest labels.
  const widest = (axis) => CHARACTER_WIDTH * Math.max(...axis.ticks.map((tick) => axis.show(tick).length), 1);
  const FRAME = { width: Math.min(640, innerWidth - 56), height: 290, left: widest(y) + 32, right: widest(x) / 2 + 6, top: 12, bottom: 42 };
  const series = allSeries.filter((each) => each && each.points.length);
  const share = (axis, value) => (axis.place(value) - axis.place(axis.low)) / (axis.place(axis.high) - axis.place(axis.low));
  const [wide, tall] = [FRAME.width - FRAME.left - FRAME.right, FRAME.height - FRAME.top - FRAME.bottom];
  const across = (value) => FRAME.left + wide * share(x, value);
  const down = (value) => FRAME.top + tall * (1 - share(y, value));
  const inside = ([a, b]) => [share(x, a), share(y, b)].every((each) => each >= -1e-6 && each <= 1 + 1e-6);

  function draw({ points, colour, kind, dashed, thin }) {
    const shown = points.filter(inside);
    if (kind === "bars") {
      const half = 0.35 * (across(1) - across(0));
      return shown.map(([a, top, base = 0]) => el("rect", { x: across(a) - half, width: 2 * half, y: down(top), height: down(base) - down(top), fill: colour },
        el("title", {}, `${x.show(a)}: ${figure(top - base)}`)));
    }
    if (kind === "dots") {
      return shown.map(([a, b]) => el("circle", { cx: across(a), cy: down(b), r: 3.2, fill: colour }, el("title", {}, `${x.show(a)}, ${y.show(b)}`)));
    }
    const path = shown.map(([a, b], at) => `${at ? "L" : "M"}${across(a).toFixed(1)} ${down(b).toFixed(1)}`).join("");
    const paint = kind === "area" ? { fill: colour, opacity: 0.7 } : { fill: "none", stroke: colour, "stroke-width": thin ? 1 : 2, opacity: thin ? 0.55 : null, "stroke-dasharray": dashed ? "6 4" : null };
    return el("path", { d: path, ...paint });
  }

  const picture = el("svg", { viewBox: `0 0 ${FRAME.width} ${FRAME.height}`, role: "img", "aria-label": `${y.title} against ${x.title}` },
    y.ticks.map((tick) => [
      el("line", { x1: FRAME.left, x2: FRAME.left + wide, y1: down(tick), y2: down(tick), stroke: "#e6eaed" }),
      el("text", { x: FRAME.left - 8, y: down(tick) + 4, "text-anchor": "end" }, y.show(tick))]),
    x.ticks.filter((_, at) => at % Math.ceil((x.ticks.length * (widest(x) + 6)) / (wide + widest(x))) === 0).map((tick) => el("text", { x: across(tick), y: FRAME.top + tall + 17, "text-anchor": "middle" }, x.show(tick))),
    el("text", { x: FRAME.left + wide / 2, y: FRAME.height - 6, "text-anchor": "middle" }, x.title),
    el("text", { transform: `translate(11 ${FRAME.top + tall / 2}) rotate(-90)`, "text-anchor": "middle" }, y.title),
    series.map(draw));
  const legend = series.filter((each, at) => each.name && series.findIndex((other) => other.name === each.name) === at).map((each) => el("span", {}, el("i", { style: `background:${each.colour}` }), each.name));
  return [picture, box("legend", legend)];
}

const cumulativeHazard = (fit, age) => (Math.max(age - (fit.location ?? 0), 0) / fit.scale) ** fit.shape;
// A class's law in use, from its points, between which the log of the hazard is nearly straight.
function hazardAt(points, age) {
  const next = Math.max(points.findIndex(([at]) => at >= age), 1);
  const [[from, low], [to, high]] = age > points.at(-1)[0] ? points.slice(-2) : points.slice(next - 1, next + 1);
  return age <= points[0][0] || from <= 0 ? low : low * (high / low) ** (Math.log(age / from) / Math.log(to / from));
}
const wholePercent = (share) => `${+(100 * share).toPrecision(3)} %`;
