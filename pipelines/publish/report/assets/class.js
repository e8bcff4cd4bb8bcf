function probabilityPlot(group, unit) {
  const shares = group.plot.map(([, share]) => share);
  const ticks = [1e-5, 1e-4, 0.001, 0.01, 0.05, 0.1, 0.25, 0.5, 0.9, 0.99, 0.9999];
  const low = ticks.findLast((tick) => tick <= Math.min(...shares)) ?? ticks[0];
  const high = ticks.find((tick) => tick > Math.max(...shares)) ?? ticks.at(-1);
  const x = logarithmic(group.plot.map(([age]) => age), `Age, ${unit}`);
  const y = { title: "Share failed", show: wholePercent, place: (share) => Math.log(-Math.log(1 - share)), low, high, ticks: ticks.filter((tick) => tick >= low && tick <= high) };
  const line = (fit, name, colour, dashed) => fit?.shape != null && {
    name: `${name}: shape ${figure(fit.shape)}, scale ${figure(fit.scale)}`, colour, dashed,
    points: steps(Math.log(x.low), Math.log(x.high), 200).map((log) => [Math.exp(log), 1 - Math.exp(-cumulativeHazard(fit, Math.exp(log)))]),
  };
  const by = (method) => group.fits.find((fit) => fit.method === method && !fit.failure_mode);
  const used = fitInUse(group);
  return card("Weibull probability plot", chart(x, y, [
    { name: "Failures", kind: "dots", colour: COLOURS.grey, points: group.plot },
    line(by("mle"), "Likelihood", COLOURS.blue),
    line(by("regression"), "Regression", COLOURS.amber, true),
    used?.method !== "mle" && line(used, `In use, ${words(used?.method)}`, COLOURS.ink),
  ]));
}

function costChart(curve, unit) {
  const x = linear([0, ...curve.points.map(([age]) => age)], `Replacement age, ${unit}`);
  return card("Cost of replacing at a fixed age", chart(x, linear([0, 1.8 * curve.idle], "Cost per unit of age"), [
    { name: "Run to failure", colour: COLOURS.grey, dashed: true, points: [[x.low, curve.idle], [x.high, curve.idle]] },
    { name: "Fixed age", colour: COLOURS.blue, points: curve.points },
    curve.best && { name: `Cheapest, at ${figure(curve.best[0])}`, kind: "dots", colour: COLOURS.red, points: [curve.best] },
  ]));
}

const between = (low, high) => (low == null ? "" : `${figure(low)} to ${figure(high)}`);

function backtestCard(test) {
  const rows = [
    { name: "Forecast loss, % of a life", ours: figure(test.loss), age: figure(test.baseline_loss) },
    { name: "Error of the median", ours: figure(test.median_error), age: figure(test.baseline_median_error) },
    { name: "90 % interval held", ours: percent(test.coverage), age: percent(test.baseline_coverage) },
  ];
  return card(`Backtest, as of ${test.as_of}`,
    test.scored > 0 && [table([column("", "name"), number("Wearline", "ours", String), number("Age alone", "age", String)], rows),
      el("p", {}, `Of ${test.failures} failures, ${test.warned} had a replacement due in time, ${test.inspection_due} an inspection due first, and ${test.missed} neither.`)],
    soft(test.note));
}

function classView(group) {
  const [terms, health] = [group.terms[0], group.health[0]];
  const listing = (title, rows, columns) => rows.length > 0 && card(title, table(columns, rows));
  return [
    el("h1", {}, label(group.asset_class, group.component)),
    box("tiles", tile(figure(health?.parts ?? 0), "parts in service"), tile(figure(health?.due_now ?? 0), "due now", health?.due_now),
      tile(words(terms.policy), "policy set"),
      terms.preventive_cost != null && tile(`${figure(terms.preventive_cost)} / ${figure(terms.corrective_cost)}`, "planned / failure cost")),
    box("pair",
      group.plot.length > 0 && probabilityPlot(group, terms.unit),
      group.cost_curve && costChart(group.cost_curve, terms.unit),
      group.backtest.map(backtestCard),
      listing(`Policies compared, as of ${group.comparison[0]?.as_of}`, group.comparison, [
        column("Policy", "policy", (name, row) => [words(name), " ", row.recommended && tag("recommended"), " ", row.current && tag("current")]),
        number("Cost rate", "cost_rate"), number("Error", "cost_rate_error"), number("Fail", "failure_share", percent), number("Inspections", "inspections")]),
      listing("Wear models, on held-out lives", group.models.filter((row) => row.indicator), [
        column("Indicator", "indicator"), column("Model", "model", words), number("Weight", "weight", (share) => (share ? percent(share) : "")),
        number("Loss", "loss"), number("90 % holds", "coverage", percent)]),
      listing("Policy parameters", group.parameters, [
        column("Parameter", "parameter"), number("Value", "value"), number("95 % bounds", "lower", (low, row) => between(low, row.upper)),
        column("Source", "source", (source, row) => (row.identified ? source : "not identified"))])),
    listing("Weibull fits", group.fits, [
      column("Method", "method", (name, row) => [words(name), " ", row.used && !row.failure_mode && tag("used")]), column("Mode", "failure_mode", (mode) => mode ?? "all"),
      number("Failures", "failures"), number("Shape", "shape"), number("95 % bounds", "shape_lower", (low, row) => between(low, row.shape_upper)),
      number("Scale", "scale"), number("95 % bounds", "scale_lower", (low, row) => between(low, row.scale_upper)), number("Location", "location"), column("Status", "status", words)]),
  ];
}
