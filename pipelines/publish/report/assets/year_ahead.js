// For a manager: following the advice, against the site's own practice.
// Counts are taken as Poisson. The practice's rates come from the logs, which adds their error: the variance is scale (1 + scale) seen.
const Z_90 = 1.645;
const MOST_COUNTED = 100; // expected; the bounds of a larger count are normal
const LEFT_OUT = {
  beyond_experience: "Too few parts have reached the ages that its model speaks of.",
  replaced_on_sight: "Its parts seem to be replaced on signs that nobody logs.",
  stale_logs: "Its logs end long before today.",
  own_plan: "Its policy plans services or availability, which these costs leave out.",
  to_review: "Most of its parts are marked for review.",
  no_costs: "Its costs are not set.",
  no_forecast: "It has no dated forecast.",
  too_few_events: "Its logs have fewer than five failures and replacements in the last three years.",
  too_short: "Its logs cover under three months, too short to be scaled up to a year.",
};

function outcome(rows, counts, inflation) {
  const total = (weights) => {
    const term = (power, row) => sum(counts(row).map((count, at) => count * weights(row)[at] ** power), (value) => value);
    return { mean: sum(rows, (row) => term(1, row)), variance: sum(rows, (row) => term(2, row) * inflation(row)) };
  };
  return { failures: total(() => [1, 0]), replacements: total(() => [0, 1]), cost: total((row) => [row.corrective_cost, row.preventive_cost]) };
}
const advised = (rows) => outcome(rows, (row) => [row.failures, row.replacements], () => 1);
const practised = (rows) => outcome(rows, (row) => [row.failures_seen * row.scale, row.replacements_seen * row.scale], (row) => 1 + row.scale);
const bounds = ({ mean, variance }, least = 0) => [-1, 1].map((side) => Math.max(mean + side * Z_90 * Math.sqrt(variance), least));

// Whole numbers, from the negative binomial law of this mean and variance, which is Poisson where they are equal.
function countBounds(total) {
  const { mean, variance } = total;
  if (!(mean > 0) || mean > MOST_COUNTED) return bounds(total).map(Math.round);
  const excess = Math.max(1 - mean / variance, 1e-9);
  const size = (mean * (1 - excess)) / excess;
  return [0.05, 0.95].map((wanted) => {
    let [count, chance] = [0, Math.exp(size * Math.log1p(-excess))];
    for (let reached = chance; reached < wanted; reached += chance) chance *= (excess * (size + count)) / ++count;
    return count;
  });
}

const ranged = (total, name) => [rounded(total.mean), el("span", { class: "soft" }, ` (${(name === "cost" ? bounds : countBounds)(total).map(rounded).join(" to ")})`)];

function savingText(advice, practice) {
  const saving = { mean: practice.cost.mean - advice.cost.mean, variance: practice.cost.variance + advice.cost.variance };
  const [low, high] = bounds(saving, -Infinity);
  const size = (value) => rounded(Math.abs(value));
  if (low > 0) return `Following the advice should cost about ${size(saving.mean)} ${CURRENCY} less than your present practice: between ${size(low)} and ${size(high)}, nine times in ten.`;
  if (high < 0) return `In this period, following the advice should cost about ${size(saving.mean)} ${CURRENCY} more than your past practice did: between ${size(high)} and ${size(low)}. Parts may be overdue, and a replacement made now pays back in later years.`;
  return `The difference from your present practice is within chance: from ${size(low)} ${CURRENCY} more to ${size(high)} less.`;
}

function yearAheadView() {
  const all = DATA.year_ahead.filter(inClass);
  const [rows, others] = [all.filter((row) => !row.left_out), all.filter((row) => row.left_out)];
  const [advice, practice] = [advised(rows), practised(rows)];
  const lines = [["Failures", "failures"], ["Planned replacements", "replacements"], [`Their cost, ${CURRENCY}`, "cost"]];
  const inAll = (title, totals) => number(title, ([, name]) => totals[name].mean, (_, [, name]) => ranged(totals[name], name));
  const ofClass = (title, way, name) => number(title, (row) => way([row])[name].mean, (_, row) => ranged(way([row])[name], name));
  return [
    allSitesNote(),
    card(rows.length ? `The year ahead: ${figure(rows[0].days)} days, to the end of ${month(addDays(DATA.as_of, rows[0].days - 1))}` : "The year ahead",
      rows.length === 0 ? soft("No class can be compared, for the reasons below.") : [
        el("p", { class: "verdict" }, savingText(advice, practice)),
        table([column("", (line) => line[0]), inAll("If the advice is followed", advice), inAll("At your present practice", practice)], lines),
        soft(`This covers ${rows.length} of ${all.length} kinds of part. Brackets hold nine times in ten, if these assumptions do:`),
        el("ul", { class: "soft" }, [
          "The fitted models and the costs in fleet.toml are right. The brackets allow for chance, and not for an error in those.",
          "Work is done on its due date. Replacements that are overdue today count in this period.",
          "Your practice goes on at the rates of failure and replacement in its last three years of logs, for the parts now in service. An ageing fleet would do worse.",
          "Inspections and services are left out on both sides. Repairs count only for assets that are forecast from their repairs. The advice may ask for more inspections than you make now, or fewer.",
        ].map((text) => el("li", {}, text)))]),
    rows.length > 0 && card("By class", table([CLASS, ofClass("Failures, advised", advised, "failures"), ofClass("Failures, practice", practised, "failures"),
      ofClass(`Cost, advised, ${CURRENCY}`, advised, "cost"), ofClass(`Cost, practice, ${CURRENCY}`, practised, "cost")], rows)),
    others.length > 0 && card("Not compared", table([CLASS, prose("Why", (row) => LEFT_OUT[row.left_out])], others)),
  ];
}
