function probabilityPlot(group, unit) {
  const shares = group.plot.map(([, share]) => share);
  const ticks = [1e-5, 1e-4, 0.001, 0.01, 0.05, 0.1, 0.25, 0.5, 0.9, 0.99, 0.9999];
  const low = ticks.findLast((tick) => tick <= Math.min(...shares)) ?? ticks[0];
  const high = ticks.find((tick) => tick > Math.max(...shares)) ?? ticks.at(-1);
  const x = logarithmic(group.plot.map(([age]) => age), `Age, ${unit}`);
  const y = { title: "Share failed", show: wholePercent, place: (share) => Math.log(-Math.log(1 - share)), low, high, ticks: ticks.filter((tick) => tick >= low && tick <= high) };
  const line = (fit, name, colour, dashed) => fit?.shape != null && {
    name: `${name}: shape ${figure(fit.shape)}, scale ${amount(fit.scale, unit)}`, colour, dashed,
    points: steps(Math.log(x.low), Math.log(x.high), 200).map((log) => [Math.exp(log), 1 - Math.exp(-cumulativeHazard(fit, Math.exp(log)))]),
  };
  const by = (method) => group.fits.find((fit) => fit.method === method && !fit.failure_mode);
  const bound = (at) => group.plot.map((point) => [point[0], Math.min(Math.max(point[at], low), high)]);
  const used = group.life_models.find((model) => model.used);
  const inUse = group.hazard && steps(Math.log(x.low), Math.log(x.high), 200).map(Math.exp).map((age) => [age, 1 - Math.exp(-hazardAt(group.hazard, age))]);
  const adjusted = group.fits.some((fit) => fit.used && fit.method === "wear_adjusted");
  return card("Weibull probability plot", chart(x, y, [
    { name: "95 % bounds of the failures", kind: "area", colour: COLOURS.band, points: [...bound(2), ...bound(3).reverse()] },
    { name: "Failures", kind: "dots", colour: COLOURS.grey, points: group.plot },
    line(by("mle"), "Likelihood", COLOURS.blue, true),
    line(by("regression"), "Regression", COLOURS.amber, true),
    inUse && { name: `In use: ${methodName(adjusted ? "wear_adjusted" : used?.method)}`, colour: COLOURS.ink, points: inUse },
  ]), soft(adjusted ? "The line in use lies above the failures, since it counts worn parts that were replaced just in time."
    : group.covariates.length ? "The line in use is for the typical part, and the failures are those of all parts." : "A model that fits stays within the bounds."));
}

function sensorRole(row) {
  if (row.model === "fused") return `Gives ${percent(row.contribution)} of ${row.fused_into}`;
  if (row.model === "season") return `Swings by ${figure(row.effect)} with the season, in the unit logged; that is taken out`;
  if (row.model === "service") return `A service takes off ${percent(row.effect)} of its wear`;
  if (row.model === "refinement") return `With all the sensors, ${percent(row.effect)} of the held-out error goes`;
  return { conditions: "Corrected for how the machine was running", soft_limit: "Parts fail at scattered levels, so the risk rises with it" }[row.model];
}

function covariateEffect(row) {
  if (row.life_ratio == null || row.status === "reference") return statusName(row.status);
  const [low, high] = [row.coefficient_lower, row.coefficient_upper].map((log) => (log == null ? log : Math.exp(log)));
  return `Life is ${figure(row.life_ratio)} times as long${row.level == null ? " for each unit more" : ""}${low == null ? "" : ` (95 %: ${between(low, high)})`}`;
}

function costChart(curve, unit) {
  const x = linear([0, ...curve.points.map(([age]) => age)], `Replacement age, ${unit}`);
  return card("Cost of replacing at a fixed age", chart(x, linear([0, 1.8 * curve.idle], `Cost, ${perAge(unit)}`), [
    { name: "Run to failure", colour: COLOURS.grey, dashed: true, points: [[x.low, curve.idle], [x.high, curve.idle]] },
    { name: "Fixed age", colour: COLOURS.blue, points: curve.points },
    curve.best && { name: `Cheapest, at ${amount(curve.best[0], unit)}`, kind: "dots", colour: COLOURS.red, points: [curve.best] },
  ]));
}

const policyInForce = (group) => DATA.parts.find((part) => part.asset_class === group.asset_class && part.component === group.component)?.policy ?? group.terms[0].policy;

function pathsChart(group, { indicator, lives }, unit) {
  const threshold = group.wiener.find((row) => row.indicator === indicator)?.threshold;
  const points = lives.flatMap((life) => life.points);
  const x = linear([0, ...points.map(([age]) => age)], `Age, ${unit}`);
  const ends = { failure: ["Failed", COLOURS.red], suspension: ["Replaced", COLOURS.grey], running: ["In service", COLOURS.blue] };
  return card(`Wear paths of ${indicator}`, chart(x, linear([...points.map(([, value]) => value), threshold], `${indicator}, as logged`), [
    ...lives.map((life) => ({ name: ends[life.status][0], colour: ends[life.status][1], thin: true, kind: life.points.length > 1 ? "line" : "dots", points: life.points })),
    threshold != null && { name: `Limit, ${figure(threshold)}`, colour: COLOURS.ink, dashed: true, points: [[x.low, threshold], [x.high, threshold]] },
  ]), lives.length >= DATA.most_paths && soft(`These are ${lives.length} lives, picked at random.`));
}

function backtestCard(test, unit) {
  const rows = [
    { name: "Forecast loss, % of a life", ours: figure(test.loss), age: figure(test.baseline_loss) },
    { name: `Error of the median, ${unit}`, ours: figure(test.median_error), age: figure(test.baseline_median_error) },
    { name: "90 % interval held", ours: percent(test.coverage), age: percent(test.baseline_coverage) },
  ];
  return card(`Backtest, as of ${test.as_of}`,
    test.scored > 0 && [table([column("", "name"), number("Wearline", "ours", String), number("Age alone", "age", String)], rows),
      el("p", {}, `Of ${test.failures} failures, ${test.warned} had a replacement due in time, ${test.inspection_due} an inspection due first, and ${test.missed} neither.`)],
    soft(test.note));
}

function parameterName(code, unit) {
  const units = [[/scale$/, unit], [/_time$/, "hours"], [/cost_rate$/, `${CURRENCY} per hour`], [/cost$/, CURRENCY]];
  const name = words(code.replace(/^states\.(.*)\.(\w+)$/, "$2 of $1").replace("pm_", "service_"));
  return [sentenceCase(name), units.find(([ending]) => ending.test(code))?.[1]].filter(Boolean).join(", ");
}

function classView(group) {
  const [terms, health] = [group.terms[0], group.health[0]];
  const listing = (title, rows, columns) => rows.length > 0 && card(title, table(columns, rows));
  return [
    el("h1", {}, label(group.asset_class, group.component)),
    card("Can its forecast be trusted?", el("p", { class: "verdict" }, group.trust), soft(`Policy: ${policyName(policyInForce(group))}.`)),
    box("tiles", tile(figure(health?.parts ?? 0), "parts in service"), tile(figure(health?.due_now ?? 0), "due now", health?.due_now),
      terms.preventive_cost != null && [tile(figure(terms.preventive_cost), `${CURRENCY} for a planned replacement`), tile(figure(terms.corrective_cost), `${CURRENCY} for a failure`)]),
    box("pair",
      group.plot.length > 0 && probabilityPlot(group, terms.unit),
      group.cost_curve && costChart(group.cost_curve, terms.unit),
      group.paths.map((paths) => pathsChart(group, paths, terms.unit)),
      group.backtest.map((test) => backtestCard(test, terms.unit)),
      listing(`Policies compared, as of ${group.comparison[0]?.as_of}`, group.comparison, [
        column("Policy", "policy", (name, row) => [policyName(name), " ", row.recommended && tag("recommended"), " ", row.current && tag("current")]),
        number(sentenceCase(perAge(terms.unit)), "cost_rate", (rate, row) => `${figure(rate)} \u00b1 ${figure(row.cost_rate_error)}`),
        number("Lives that fail", "failure_share", percent), number("Inspections a life", "inspections")]),
      listing("Wear models, on held-out lives", group.models.filter((row) => row.indicator && !sensorRole(row)), [
        column("Indicator", "indicator"), column("Model", "model", modelName, "name"), number("Weight", "weight", (share) => (share ? percent(share) : "")),
        number("Loss, % of a life", "loss"), number("90 % interval held", "coverage", percent)]),
      listing("Which sensors matter", group.models.filter(sensorRole).sort((a, b) => (b.contribution ?? 0) - (a.contribution ?? 0)), [
        column("Indicator", "indicator"), column("Its part", sensorRole, undefined, "name")]),
      listing("What changes a part's life", group.covariates, [
        column("Covariate", (row) => label(row.covariate, row.level)), column("Effect", covariateEffect, undefined, "name")]),
      listing("Life models tried", group.life_models, [
        column("Model", "method", (name, row) => [methodName(name), " ", row.used && tag("used")], "name"), column("Status", "status", statusName, "name"),
        number("Largest gap from the data", "distance", percent)]),
      listing("Policy parameters", group.parameters, [
        column("Parameter", "parameter", (name) => parameterName(name, terms.unit)), number("Value", "value"), number("95 % bounds", "lower", (low, row) => between(low, row.upper)),
        column("Source", "source", (source, row) => (row.identified ? source : "not identified"))])),
    listing("Weibull fits", group.fits, [
      column("Method", "method", (name, row) => [methodName(name), " ", row.used && !row.failure_mode && tag("used")]), column("Mode", "failure_mode", (mode) => mode ?? "all"),
      number("Failures", "failures"), number("Shape", "shape"), number("95 % bounds", "shape_lower", (low, row) => between(low, row.shape_upper)),
      number(`Scale, ${terms.unit}`, "scale"), number("95 % bounds", "scale_lower", (low, row) => between(low, row.scale_upper)),
      number(`Failure-free, ${terms.unit}`, "location"), column("Status", "status", statusName)]),
  ];
}
