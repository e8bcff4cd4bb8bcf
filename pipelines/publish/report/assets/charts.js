const COLOURS = { ink: "#1b2730", blue: "#1c6bb0", band: "#bcd8f0", red: "#b3341f", grey: "#8796a1", amber: "#c9861b" };
const FRAME = { width: 640, height: 290, left: 58, right: 16, top: 12, bottom: 42 };
const steps = (from, to, count = 60) => Array.from({ length: count + 1 }, (_, at) => from + ((to - from) * at) / count);

function linear(values, title, show = figure) {
  const known = values.filter(Number.isFinite);
  const [least, most] = [Math.min(...known), Math.max(...known)];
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

// Each series has points, a colour, a name for the legend, and is a line, dots or an area.
function chart(x, y, allSeries) {
  const series = allSeries.filter((each) => each && each.points.length);
  const share = (axis, value) => (axis.place(value) - axis.place(axis.low)) / (axis.place(axis.high) - axis.place(axis.low));
  const [wide, tall] = [FRAME.width - FRAME.left - FRAME.right, FRAME.height - FRAME.top - FRAME.bottom];
  const across = (value) => FRAME.left + wide * share(x, value);
  const down = (value) => FRAME.top + tall * (1 - share(y, value));
  const inside = ([a, b]) => [share(x, a), share(y, b)].every((each) => each >= -1e-6 && each <= 1 + 1e-6);

  function draw({ points, colour, kind, dashed }) {
    const shown = points.filter(inside);
    if (kind === "dots") {
      return shown.map(([a, b]) => el("circle", { cx: across(a), cy: down(b), r: 3.2, fill: colour }, el("title", {}, `${x.show(a)}, ${y.show(b)}`)));
    }
    const path = shown.map(([a, b], at) => `${at ? "L" : "M"}${across(a).toFixed(1)} ${down(b).toFixed(1)}`).join("");
    const paint = kind === "area" ? { fill: colour, opacity: 0.7 } : { fill: "none", stroke: colour, "stroke-width": 2, "stroke-dasharray": dashed ? "6 4" : null };
    return el("path", { d: path, ...paint });
  }

  const picture = el("svg", { viewBox: `0 0 ${FRAME.width} ${FRAME.height}`, role: "img", "aria-label": `${y.title} against ${x.title}` },
    y.ticks.map((tick) => [
      el("line", { x1: FRAME.left, x2: FRAME.left + wide, y1: down(tick), y2: down(tick), stroke: "#e6eaed" }),
      el("text", { x: FRAME.left - 8, y: down(tick) + 4, "text-anchor": "end" }, y.show(tick))]),
    x.ticks.map((tick) => el("text", { x: across(tick), y: FRAME.top + tall + 17, "text-anchor": "middle" }, x.show(tick))),
    el("text", { x: FRAME.left + wide / 2, y: FRAME.height - 6, "text-anchor": "middle" }, x.title),
    el("text", { transform: `translate(11 ${FRAME.top + tall / 2}) rotate(-90)`, "text-anchor": "middle" }, y.title),
    series.map(draw));
  const legend = series.filter((each) => each.name).map((each) => el("span", {}, el("i", { style: `background:${each.colour}` }), each.name));
  return [picture, box("legend", legend)];
}

const cumulativeHazard = (fit, age) => (Math.max(age - (fit.location ?? 0), 0) / fit.scale) ** fit.shape;
const fitInUse = (group) => group?.fits.find((fit) => fit.used && !fit.failure_mode);
const wholePercent = (share) => `${+(100 * share).toPrecision(3)} %`;
