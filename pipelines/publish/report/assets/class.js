// One class's page.
const policyInForce = (group) => DATA.parts.find((part) => classOf(part) === group)?.policy ?? group.terms[0].policy;
const listing = (title, rows, columns, ...after) => rows.length > 0 && card(title, table(columns, rows), after);
const faultNotice = (group) => group?.fault && box("notice", `${sentenceCase(group.fault)}.`);
const markedIfUsed = (name, row) => [methodName(name), " ", row.used && !row.failure_mode && tag("used")];

function classTiles(group) {
  const [terms, health, model] = [group.terms[0], group.health[0], modelInUse(group)];
  const hasOwnCosts = group.parameters.some((row) => row.unit === "currency");
  return box("tiles", tile(figure(health?.parts ?? 0), "parts in service"), tile(figure(health?.due_now ?? 0), "due now", health?.due_now),
    model?.median_life != null && !group.parameters.length && tile(amount(model.median_life, terms.unit), `median life; a tenth fail by ${amount(model.b10, terms.unit)}`),
    terms.preventive_cost != null && !hasOwnCosts && [tile(figure(terms.preventive_cost), `${CURRENCY} for a planned replacement`), tile(figure(terms.corrective_cost), `${CURRENCY} for a failure`)]);
}

function wearModelsCard(group, unit) {
  const rows = group.models.filter((row) => row.weight != null || row.model === "blend");
  const sudden = group.models.find((row) => row.model === "sudden");
  const several = new Set(rows.map((row) => row.indicator)).size > 1;
  const order = (row) => (row.model === "blend" ? 2 : row.weight);
  rows.sort((a, b) => a.indicator.localeCompare(b.indicator) || order(b) - order(a) || a.loss - b.loss);
  return listing("Wear models, on held-out lives", rows, [
    plain("Model", "model", modelName), plain("Indicator", (row) => (several ? row.indicator : null)), number("Weight", (row) => row.weight || null, percent),
    number("Error, share of a life", "loss", (loss) => amount(loss, "%")), number("90 % interval held", "coverage", percent)],
  soft(rows.some((row) => row.loss != null) ? "The error is the pinball loss of the forecast's quantiles: less is better." : "Too few lives have ended to score them, so the weights go by how well each predicts readings.",
    sudden && ` Sudden failures, ${figure(sudden.lives)} so far, add a risk that no reading foretells: a Weibull of shape ${figure(sudden.shape)} and scale ${amount(sudden.scale, unit)}.`));
}

// Each effect and its 95 % bounds on a log scale, on which the middle is no effect.
function covariatesCard(rows) {
  const widest = Math.max(...rows.flatMap((row) => [row.coefficient, row.coefficient_lower, row.coefficient_upper].map((log) => Math.abs(log ?? 0))), 1e-9);
  const place = (log) => 50 + (46 * log) / widest;
  const measured = (row) => row.life_ratio != null && row.status !== "reference";
  const ratio = (log) => reading(+Math.exp(log).toPrecision(Math.min(Math.max(3, 2 - Math.floor(Math.log10(Math.abs(log) || 1))), 5)));
  const effect = (row) => (!measured(row) ? statusName(row.status)
    : `Life is ${ratio(row.coefficient)} times as long${row.level == null ? " for each unit more" : ""}${row.coefficient_lower == null ? "" : ` (95\u00a0%: ${ratio(row.coefficient_lower)} to ${ratio(row.coefficient_upper)})`}`);
  const bar = (_, row) => measured(row) && box("effect",
    row.coefficient_lower != null && el("i", { style: `left:${place(row.coefficient_lower)}%;right:${100 - place(row.coefficient_upper)}%` }), el("b", { style: `left:${place(row.coefficient)}%` }));
  return listing("What changes a part's life", rows, [column("Covariate", (row) => label(row.covariate, row.level)), column("Effect", effect), column("Shorter, or longer", "coefficient", bar)]);
}

const comparisonCard = (rows, unit) => listing(`Policies compared, as of ${rows[0]?.as_of}`, rows, [
  plain("Policy", "policy", (name, row) => [policyName(name), " ", row.recommended && tag("recommended"), " ", row.current && tag("current")]),
  number(`Cost, ${perAge(unit)}`, "cost_rate", (rate, row) => label(figure(rate), row.cost_rate_error != null && `\u00b1 ${figure(row.cost_rate_error)}`)),
  number("Lives that fail", "failure_share", percent), number("Inspections a life", "inspections")]);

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

function policyParametersCard(rows) {
  const unitOf = (row) => (row.unit ?? "").replace("currency", CURRENCY);
  return listing("Policy parameters", rows, [
    plain("Parameter", "label", sentenceCase), number("Value", "value", (value, row) => amount(value, unitOf(row))),
    number("95 % bounds", "lower", (low, row) => between(low, row.upper, unitOf(row))), plain("Source", "source", (source, row) => (row.identified ? source : "not identified"))]);
}

const riskiestCard = (group) => listing("Most likely to fail, with no planned work", group.riskiest.map((row) => ({ ...row, component: group.component })), [
  PART, number("Chance in 90 days", "failure_probability_90d", chance), number("Failures expected in a year", "expected_failures_365d", (count) => count.toFixed(2))]);

// A fit to no failures says nothing, unless it is the one in use.
const informative = (fits) => fits.filter((fit) => fit.used || fit.failures > 0);

const lifeModelsCard = (group) => listing("Life models tried", informative(group.life_models), [
  plain("Model", "method", markedIfUsed), prose("Parameters", "described"), number("Failures", "failures"),
  number("Largest gap from the share failed", "distance", percent), column("Status", "status", statusName)]);

const weibullFitsCard = (group, unit) => listing("Weibull fits", informative(group.fits), [
  plain("Method", "method", markedIfUsed), column("Failure mode", "failure_mode"), number("Failures", "failures"),
  number("Shape", "shape"), number("95 % bounds", "shape_lower", (low, row) => between(low, row.shape_upper)),
  number("Scale", "scale", (scale) => amount(scale, unit)), number("95 % bounds", "scale_lower", (low, row) => between(low, row.scale_upper, unit)),
  number("Failure-free", (row) => row.location || null, (age) => amount(age, unit)), column("Status", "status", statusName)]);

function classView(group) {
  const unit = group.terms[0].unit;
  const paths = (followed) => group.sensors.filter((sensor) => sensor.followed === followed).map((sensor) => pathsChart(sensor, unit));
  const [followed, others] = [paths(true), paths(false)];
  return [
    el("h1", {}, label(group.asset_class, group.component)),
    faultNotice(group),
    card("Can its forecast be trusted?", el("p", { class: "verdict" }, group.trust), soft(`Policy: ${policyName(policyInForce(group))}.`)),
    classTiles(group),
    box("pair",
      followed.length ? [followed, wearModelsCard(group, unit)] : others,
      group.sensors.length > 1 && listing("Which sensors matter", group.sensors, [plain("Indicator", "indicator"), prose("Its part", "role")]),
      group.repair_rates.length > 0 ? repairRateChart(group, unit) : group.plot.length > 0 && probabilityPlot(group, unit),
      covariatesCard(group.covariates),
      calibrationChart(group),
      alarmsCard(group),
      policyParametersCard(group.parameters),
      group.cost_curve && !group.parameters.length && costChart(group.cost_curve, unit),
      group.backtest.map((test) => backtestCard(test, unit)),
      comparisonCard(group.comparison, unit),
      riskiestCard(group)),
    lifeModelsCard(group),
    weibullFitsCard(group, unit),
    followed.length > 0 && others.length > 0 && [el("h2", {}, "Each sensor"), box("pair", others)],
  ];
}
