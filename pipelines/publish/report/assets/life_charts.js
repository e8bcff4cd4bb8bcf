// A life model against the data, and what follows from it.
const MODE_COLOURS = [COLOURS.red, COLOURS.green, COLOURS.purple, COLOURS.amber];
const DAYS_A_YEAR = 365.25;
const weibullHazard = (fit, age) => (Math.max(age - (fit.location ?? 0), 0) / fit.scale) ** fit.shape;
const modelInUse = (group) => group.life_models.find((model) => model.used);

// The cumulative hazard of a class's law in use, from its points, between which its log is nearly straight.
function hazardAt(points, age) {
  const next = Math.max(points.findIndex(([at]) => at >= age), 1);
  const [[from, low], [to, high]] = age > points.at(-1)[0] ? points.slice(-2) : points.slice(next - 1, next + 1);
  return from <= 0 ? low : low * (high / low) ** (Math.log(age / from) / Math.log(to / from));
}

function probabilityPlot(group, unit) {
  const shares = group.plot.map(([, share]) => share);
  const ticks = [1e-5, 1e-4, 0.001, 0.01, 0.05, 0.1, 0.25, 0.5, 0.9, 0.99, 0.9999];
  const low = ticks.findLast((tick) => tick <= Math.min(...shares)) ?? ticks[0];
  const high = ticks.find((tick) => tick > Math.max(...shares)) ?? ticks.at(-1);
  const x = logarithmic(group.plot.map(([age]) => age), `Age${group.is_paced ? ", scaled to the typical part" : ""}, ${unit}`);
  const y = { title: "Share failed", show: wholePercent, place: (share) => Math.log(-Math.log(1 - share)), low, high, ticks: ticks.filter((tick) => tick >= low && tick <= high) };
  const curve = (hazard) => steps(Math.log(x.low), Math.log(x.high), 200).map(Math.exp).map((age) => [age, 1 - Math.exp(-hazard(age))]);
  const line = (fit, name, colour) => fit && !group.is_paced && { name: `${name}: shape ${figure(fit.shape)}, scale ${amount(fit.scale, unit)}`, colour, dashed: true, points: curve((age) => weibullHazard(fit, age)) };
  const by = (method) => group.fits.find((fit) => fit.method === method && !fit.failure_mode);
  const bound = (at) => group.plot.map((point) => [point[0], Math.min(Math.max(point[at], low), high)]);
  const method = modelInUse(group)?.method;
  const modes = group.fits.filter((fit) => fit.failure_mode).sort((a, b) => b.failures - a.failures).slice(0, MODE_COLOURS.length);
  const caption = method === "wear_adjusted" ? "The line in use may lie above the failures, since it counts worn parts that were replaced just in time."
    : group.is_paced ? "Each age is divided by what the part's covariates do to its life. A model that fits then stays within the bounds."
    : group.parameters.length ? "The policy plans by its own parameters, and not by these lines." : "A model that fits stays within the bounds.";
  return card("Weibull probability plot", chart(x, y, [
    { name: "95 % bounds of the failures", kind: "area", colour: COLOURS.band, points: [...bound(2), ...bound(3).reverse()] },
    { name: "Failures", kind: "dots", colour: COLOURS.grey, points: group.plot },
    line(by("mle"), "One Weibull, by likelihood", COLOURS.blue),
    ...(method === "competing_modes" ? modes.map((fit, at) => line(fit, `${fit.failure_mode} alone`, MODE_COLOURS[at])) : [line(by("regression"), "By rank regression", COLOURS.amber)]),
    group.hazard && method && !group.parameters.length && { name: `In use: ${methodName(method)}`, colour: COLOURS.ink, points: curve((age) => hazardAt(group.hazard, age)) },
  ]), soft(caption));
}

// A clock in days is drawn in years. On any other, rates are per thousand units.
function repairRateChart(group, unit) {
  const { shape, scale } = modelInUse(group).parameters;
  const [ageUnit, perUnit, perText] = unit === "days" ? [DAYS_A_YEAR, DAYS_A_YEAR, "a year"] : [1, 1000, `in 1,000 ${unit}`];
  const points = (at) => group.repair_rates.map((span) => [span[0] / ageUnit, 100 * perUnit * span[at]]);
  const model = steps(group.repair_rates[0][0], group.repair_rates.at(-1)[0]).map((age) => [age / ageUnit, ((100 * perUnit * shape) / scale) * (age / scale) ** (shape - 1)]);
  const x = linear([0, ...points(1).map(([age]) => age)], `Age, ${unit === "days" ? "years" : unit}`);
  const y = linear([0, ...[...points(1), ...model].map(([, rate]) => 1.3 * rate)], `Failures of 100 assets ${perText}`);
  return card("Failure rate by age", chart(x, y, [
    { name: "95 % bounds", kind: "area", colour: COLOURS.band, points: [...points(2), ...points(3).reverse()] },
    { name: "Logged", kind: "dots", colour: COLOURS.grey, points: points(1) },
    { name: `In use: ${methodName("recurrent")}`, colour: COLOURS.ink, points: model },
  ]), soft("Each repair counts as a failure. ", group.covariates.length ? "The line is for the typical asset, and the dots are of all assets." : "A model that fits stays within the bounds.",
    " Each asset's own record then scales its rate."));
}

function costChart(curve, unit) {
  const x = linear([0, ...curve.points.map(([age]) => age)], `Replacement age, ${unit}`);
  return card("Cost of replacing at a fixed age", chart(x, linear([0, 1.8 * curve.idle], `Cost, ${perAge(unit)}`), [
    level(x, curve.idle, { name: "Run to failure", colour: COLOURS.grey, dashed: true }),
    { name: "Fixed age", colour: COLOURS.blue, points: curve.points },
    curve.best && { name: `Cheapest, at ${amount(curve.best[0], unit)}`, kind: "dots", colour: COLOURS.red, points: [curve.best] },
  ]));
}

// The chance of surviving to each quantile in `forecasts.remaining`.
const SURVIVAL = [0.99865, 0.9918, 0.96407, 0.88493, 0.72575, 0.5, 0.27425, 0.11507, 0.03593, 0.0082, 0.00135];

function reliabilityChart(part, group) {
  const repairsAlterLaw = group?.parameters.some((each) => /age_reduction|life_ratio/.test(each.parameter));
  const law = !repairsAlterLaw && group?.hazard;
  // A long tail would squeeze what matters into the first pixels.
  const x = linear([part.age, part.age + Math.min(1.2 * part.remaining[8], 6 * part.remaining[5])], `Age, ${part.unit}`);
  const y = linear([0, 1], "Chance of no failure", { show: wholePercent });
  return card("Reliability from now on", chart(x, y, [
    law && { name: "Any part of the class at this age", colour: COLOURS.grey, points: steps(part.age, x.high).map((age) => [age, Math.exp(hazardAt(law, Math.max(part.age, 1e-9)) - hazardAt(law, Math.max(age, 1e-9)))]) },
    { name: "This part", colour: COLOURS.blue, points: [[part.age, 1], ...part.remaining.map((left, at) => [part.age + left, SURVIVAL[at]])] },
    part.due_age <= x.high && dueLine(part, y),
  ]));
}
