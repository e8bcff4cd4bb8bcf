// The chance of surviving to each quantile in `forecasts.remaining`.
const SURVIVAL = [0.99865, 0.9918, 0.96407, 0.88493, 0.72575, 0.5, 0.27425, 0.11507, 0.03593, 0.0082, 0.00135];

function readingsChart(part, run) {
  const points = run.ages.map((age, at) => [age, run.values[at]]);
  const from = run.ages.at(-1);
  // The part's own trend, in thousandths of the way to the threshold, which it reaches at a quantile of its life.
  const forecast = run.approach;
  const towards = (quantile) => steps(from, part.age + part[quantile], forecast[quantile].length - 1).map((age, at) =>
    [age, run.level + ((run.threshold - run.level) * forecast[quantile][at]) / 1000]);
  const x = linear([0, from, today(part), part.due_age, forecast ? part.age + Math.min(part.rul_p95, 6 * (part.age + part.rul_p50)) : null], `Age, ${part.unit}`);
  const y = linear([...run.values, run.threshold, run.level], `${run.indicator}, as logged`);
  return card(`Readings of ${run.indicator}`, chart(x, y, [
    forecast && { name: "90 % forecast band", kind: "area", colour: COLOURS.band, points: [...towards("rul_p05"), ...towards("rul_p95").reverse()] },
    forecast && { name: "Median", colour: COLOURS.blue, points: towards("rul_p50") },
    run.threshold != null && { name: "Threshold", colour: COLOURS.red, dashed: true, points: [[x.low, run.threshold], [x.high, run.threshold]] },
    todayLine(part, y),
    dueLine(part, y),
    { name: "Readings", kind: "dots", colour: COLOURS.ink, points },
  ]), soft(`The last reading was ${figure(run.values.at(-1))}`, run.read_on && ` on ${day(run.read_on)}`, `, at an age of ${amount(from, part.unit)}.`,
    today(part) > from && ` It has run about ${amount(today(part) - from, part.unit)} since.`));
}

const today = (part) => part.age_today ?? part.age;
const todayLine = (part, y) => today(part) != null && { name: "Today", colour: COLOURS.green, points: [[today(part), y.low], [today(part), y.high]] };
const dueLine = (part, y) => part.due_age != null && { name: "Due", colour: COLOURS.amber, dashed: true, points: [[part.due_age, y.low], [part.due_age, y.high]] };

function reliabilityChart(part, group) {
  const fit = !group || group.parameters.some((each) => /age_reduction|life_ratio/.test(each.parameter)) ? null : group.hazard; // repairs change the law
  const x = linear([part.age, part.age + part.remaining[8] * 1.2], `Age, ${part.unit}`);
  const y = linear([0, 1], "Chance of still running", wholePercent);
  const ofClass = fit && steps(part.age, x.high).map((age) => [age, Math.exp(hazardAt(fit, part.age) - hazardAt(fit, age))]);
  return card("Reliability from now on", chart(x, y, [
    fit && { name: "Any part of the class at this age", colour: COLOURS.grey, points: ofClass },
    { name: "This part", colour: COLOURS.blue, points: [[part.age, 1], ...part.remaining.map((left, at) => [part.age + left, SURVIVAL[at]])] },
    dueLine(part, y),
  ]));
}

function criterionChart(part) {
  const points = part.criteria.ages.map((age, at) => [age, part.criteria.values[at]]);
  const x = linear([0, ...part.criteria.ages], `Age, ${part.unit}`);
  return card("K_C at each inspection", chart(x, logarithmic([1, ...part.criteria.values], "K_C"), [
    { name: "Replace at or below 1", colour: COLOURS.red, dashed: true, points: [[x.low, 1], [x.high, 1]] },
    { colour: COLOURS.blue, points },
    { name: "K_C", kind: "dots", colour: COLOURS.blue, points },
  ]));
}

function workings(part) {
  const rate = (value) => value != null && amount(value, perAge(part.unit));
  const facts = [
    ["Policy", policyName(part.policy)],
    ["In place since", part.start_known === false ? "not on record" : day(part.started_on)],
    ["Cost of a failure", money(part.corrective_cost)],
    ["Cost if replaced now", rate(part.replace_cost_rate)],
    ["Cost if postponed", rate(part.postpone_cost_rate)],
    [part.due_date ? "Cost of a week's delay" : "Cost of a delay of 5 % of its life", money(part.cost_of_delay)],
    ...(part.indicators ?? []).filter((run) => run.trend).map((run) =>
      [`Model of ${run.indicator}`, `${modelName(run.trend)}. It moves by ${figure(run.drift)} per ${oneUnit(part.unit)}, and is read to about \u00b1${figure(run.measurement_noise)}, both in the unit logged. ${statusName(run.status)}.`]),
    ...(part.what_if ?? []).map((text) => ["What would change it", text]),
  ].filter(([, value]) => value);
  return card("How it was decided", el("table", {}, facts.map(([name, value]) => el("tr", {}, el("th", {}, name), el("td", { class: "long" }, value)))));
}

const eventsCard = (part) => card("Events at this place, newest first", table([
  column("Day", "date", day), column("Event", "event", named({ retire: "Retired", install: "Installed" })), number("At an age of", "age", (age) => amount(age, part.unit)),
  column("Mode", "failure_mode"), number("Cost", "cost", money), number("Downtime", "downtime", (hours) => amount(hours, "h"))], part.events, { most: 12 }));

function partView(part) {
  const group = CLASSES.get(route("class", part.asset_class, part.component));
  return [
    el("h1", {}, label(part.asset_id, part.component)),
    card(null, el("p", { class: "verdict" }, part.reason),
      soft("Class ", link(CLASSES, "class", part.asset_class, part.component), part.site && `, at ${part.site}`, ".",
        part.scheduled_date && ` Scheduled for ${day(part.scheduled_date)}.`, part.note && ` ${part.note}`)),
    box("tiles",
      tile(part.due_now ? "Now" : day(part.due_date) || amount(part.due_age, part.unit) || "None", "due", part.due_now),
      part.age != null && tile(amount(today(part), part.unit), `${part.start_known === false ? "or more: its age" : "its age"} today${today(part) > part.age ? `; ${amount(part.age, part.unit)} at the last meter reading` : ""}`),
      part.rul_p50 != null && tile(amount(part.rul_p50, part.unit), `of life left${today(part) > part.age ? " at that meter reading" : ""} (90 %: ${between(part.rul_p05, part.rul_p95, part.unit)})`),
      part.risk_before_due != null && !part.due_now && tile(percent(part.risk_before_due), "risk before it is due"),
      part.k_c != null && tile(part.k_c.toFixed(2), "K_C: postpone above 1")),
    box("pair", (part.indicators ?? []).map((run) => readingsChart(part, run)),
      part.remaining && reliabilityChart(part, group), part.criteria?.ages.length > 1 && criterionChart(part), workings(part), part.events && eventsCard(part)),
    !part.detailed && soft("Charts are kept for the most urgent parts. For this one, use wearline explain."),
  ];
}
