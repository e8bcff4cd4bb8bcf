// One part's page.
function wearFact(part, group, sensor) {
  const wear = part.wear[sensor.indicator];
  const weighted = group.models.filter((row) => row.indicator === sensor.indicator && row.weight >= 0.005);
  const blend = weighted.map((row) => label(modelName(row.model), weighted.length > 1 && `(${percent(row.weight)})`)).join("; ") || modelName(wear.trend);
  const unit = sensor.form === "index" ? "points" : sensor.unit ?? "of the unit logged";
  // A part's rate is that of one trend, which says nothing where the forecast does not use it.
  const rated = wear.drift != null && (!weighted.length || weighted.some((row) => row.model === wear.trend));
  return [`Model of ${sensor.indicator}`, label(`${blend}.`,
    rated && `It ${wear.drift < 0 ? "falls" : "rises"} by ${amount(Math.abs(wear.drift), unit)} per ${oneUnit(part.unit)}, and is read to about \u00b1${amount(wear.measurement_noise, unit)}.`,
    wear.status !== "ok" && `${statusName(wear.status)}.`)];
}

function workings(part, group) {
  const rate = (value) => amount(value, perAge(part.unit));
  const followed = (group?.sensors ?? []).filter((sensor) => Object.hasOwn(part.wear ?? {}, sensor.indicator));
  const model = group && !followed.length && !group.parameters.length && modelInUse(group);
  const risks = [7, 30, 90, 365].map((days) => `${chance(part[`failure_probability_${days}d`])} in ${days} days`).join(", ");
  return card("How it was decided", facts([
    ["Policy", policyName(part.policy)],
    ["In place since", part.start_known === false ? "Not on record" : day(part.started_on)],
    ...followed.map((sensor) => wearFact(part, group, sensor)),
    ["Life model", model && methodName(model.method)],
    ["Chance of failing, with no planned work", part.failure_probability_30d != null && risks],
    ["What sets its risk apart", part.risk_driver && sentenceCase(part.risk_driver)],
    ["Cost of a failure", money(part.corrective_cost)],
    ["Cost if replaced", rate(part.replace_cost_rate)],
    ["Cost if postponed", rate(part.postpone_cost_rate)],
    [part.due_date ? "Cost of a week's delay" : "Cost of a delay of 5 % of its life", money(part.cost_of_delay)],
    ["Can the forecast be trusted?", group?.trust],
  ]));
}

const eventsCard = (part) => card("Events at this place, newest first", table([
  plain("Day", "date", day), plain("Event", "event", named({ retire: "retired" })), number("At an age of", "age", (age) => amount(age, part.unit)),
  column("Mode", "failure_mode"), number("Cost", "cost", money), number("Downtime", "downtime", (hours) => amount(hours, "h"))], part.events, { most: 8 }));

const doubtedCard = (part) => card("Values in doubt, newest first", table([
  plain("Day", "date", day), number("At an age of", "age", (age) => amount(age, part.unit)), plain("Of", "indicator"),
  number("Logged", "logged", String), number("Believed", "believed"), number("Chance it is sound", "chance_sound", chance),
  prose("Why", "explanation")], part.doubted, { most: 8 }),
soft("The log is not altered. To overrule a doubt, use wearline confirm or wearline strike."));

function partTiles(part) {
  const carried = ageToday(part) > part.age;
  return box("tiles",
    tile(part.due_now ? "Now" : day(part.due_date) || amount(part.due_age, part.unit) || "Nothing", "due", part.due_now),
    part.age != null && tile(amount(ageToday(part), part.unit), `${part.start_known === false ? "or more: its age" : "its age"} today${carried ? `; ${amount(part.age, part.unit)} at the last meter reading` : ""}`),
    part.rul_p50 != null && tile(amount(part.rul_p50, part.unit), `${part.policy === "repair_or_replace" ? "to its next failure" : "of life left"}${carried ? " at that meter reading" : ""} (90 %: ${between(part.rul_p05, part.rul_p95, part.unit)})`),
    part.risk_before_due != null && !part.due_now && tile(chance(part.risk_before_due), "risk before it is due"),
    part.k_c != null && tile(part.k_c.toFixed(2), "K_C: postpone above 1"));
}

function partView(part) {
  const group = classOf(part);
  const runs = (part.indicators ?? []).map((run) => [run, group.sensors.find((sensor) => sensor.indicator === run.indicator)]);
  const charts = (followed) => runs.filter(([, sensor]) => sensor.followed === followed).map(([run, sensor]) => readingsChart(part, run, sensor));
  const [followed, others] = [charts(true), charts(false)];
  return [
    el("h1", {}, label(part.asset_id, part.component)),
    faultNotice(group),
    card(null, el("p", { class: "verdict" }, part.reason),
      soft("Class ", link(CLASSES, "class", part.asset_class, part.component), part.site && `, at ${part.site}`, ".",
        part.scheduled_date && ` Scheduled for ${day(part.scheduled_date)}.`, part.note && ` ${part.note}`)),
    partTiles(part),
    part.doubted && doubtedCard(part),
    part.what_if?.length > 0 && card("What would change it", part.what_if.map((text) => el("p", {}, text))),
    box("pair", followed.length ? followed : others, part.remaining && reliabilityChart(part, group),
      workings(part, group), part.criteria?.ages.length > 1 && criterionChart(part), part.events && eventsCard(part)),
    followed.length > 0 && others.length > 0 && [el("h2", {}, "Each sensor"), box("pair", others)],
    !part.indicators ? soft("Charts are kept for the most pressing parts. For this one, use wearline explain.")
      : followed.length > 0 && !part.what_if && soft("For the reading that would change this advice, use wearline explain."),
  ];
}
