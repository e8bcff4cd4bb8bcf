// The planner's views: a week's jobs, the calendar, and spares.
const MOST_CALENDARS = 6;
const SITE = column("Site", "site");
const DAY = column("Day", "scheduled_date", (iso, row) => day(iso) || (row.job_id ? tag("unscheduled") : "Now"));
const HOURS = number("Work", "hours", (hours) => amount(hours, "h"));
const why = (row) => label(row.reason?.replace(/^[^:]*: (.)/, (_, first) => first.toUpperCase()), row.note);
const jobDay = (job) => job.scheduled_date ?? job.due_date ?? DATA.as_of;
const placed = (first, count) => chosen(DATA.crew_days).filter((row) => row.scheduled_date >= first && row.scheduled_date < addDays(first, count));

function jobList(title, first) {
  const jobs = chosen(DATA.jobs).filter((job) => jobDay(job) >= first && jobDay(job) < addDays(first, 7));
  const done = column("Done", () => null, () => el("span", { class: "tick" }), "printed");
  return card(title,
    soft(`${day(first)} to ${day(addDays(first, 6))}`, chosenText() && `, ${chosenText()}`, ". ", el("button", { class: "plain", onclick: () => print() }, "Print this list")),
    table([done, DAY, SITE, PART, ACTION, HOURS, prose("Why", why), column("Job", "job_id", undefined, "printed")], jobs, { empty: "Nothing is due in this week.", kind: "jobs" }),
    sum(placed(first, 7), "jobs") > jobs.length && soft("The page has no room for all of them. The rest are in plan.xlsx."));
}

function weekView() {
  const [totals, work] = [chosen(DATA.totals), placed(DATA.as_of, 7)];
  const total = (name) => sum(totals, name);
  return [
    box("tiles screen",
      tile(figure(sum(work, "jobs")), `jobs this week (${figure(sum(work, "hours"))} hours)`),
      tile(figure(total("due_now")), `due now, of ${figure(total("parts"))} parts`, total("due_now")),
      tile(figure(total("unscheduled")), "jobs that do not fit", total("unscheduled")),
      tile(figure(total("changes")), "changes since the last run"),
      tile(figure(total("to_review")), "parts to review", total("to_review"))),
    box("split", jobList("To do this week", DATA.as_of),
      box("stack screen",
        card("At risk", table([PART, ACTION, number("Cost of delay", "cost_of_delay", money)], chosen(DATA.at_risk), { empty: "Nothing is overdue or late.", most: 6 })),
        card("What changed", table([column("Change", "change", tag), PART, column("Day", "scheduled_date", day)], chosen(DATA.changes), { empty: "Nothing.", most: 6 })))),
  ];
}

// `capacity` is null where the crew has no limit.
function loadBar(hours, capacity) {
  const over = capacity != null && hours > capacity + 1e-9;
  const share = capacity ? Math.min(hours / capacity, 1) : +over;
  return [el("span", { class: over ? "load over" : "load" }, capacity == null ? `${figure(hours)} h` : `${figure(hours)} of ${figure(capacity)} h`),
    capacity != null && box(over ? "bar over" : "bar", el("i", { style: `width:${100 * share}%` }))];
}

function calendar(crew) {
  const byDay = grouped(DATA.crew_days.filter((row) => (row.site ?? "") === (crew.site ?? "") && inClass(row)), (row) => row.scheduled_date);
  const inHorizon = (iso) => iso >= DATA.as_of && daysFrom(DATA.as_of, iso) < crew.hours.length;
  const capacity = (iso) => (inHorizon(iso) ? crew.hours[daysFrom(DATA.as_of, iso)] : 0);

  function cell(iso) {
    const work = byDay.get(iso) ?? [];
    const kinds = [...grouped(work, (row) => row.action)].map(([action, rows]) =>
      el("span", { class: `tag ${action}`, title: action }, figure(sum(rows, "jobs")), el("span", { class: "wide" }, ` ${action}`)));
    const shutdown = crew.shutdown.includes(daysFrom(DATA.as_of, iso));
    return el("td", { class: label(capacity(iso) === 0 && "closed", shutdown && "shutdown", iso === DATA.as_of && "today") },
      el("small", {}, +iso.slice(8), shutdown && el("span", { class: "wide" }, " shutdown")), kinds);
  }

  function week(monday) {
    const days = steps(0, 6, 6).map((at) => addDays(monday, at));
    const limit = days.some((iso) => capacity(iso) == null) ? null : sum(days, capacity);
    return el("tr", {}, el("th", { scope: "row" }, el("a", { href: route("jobs", monday) }, written(monday, { day: "numeric", month: "short" }))),
      days.map(cell), el("td", {}, loadBar(sum(days.flatMap((iso) => byDay.get(iso) ?? []), "hours"), limit)));
  }

  const first = mondayOf(DATA.as_of);
  const mondays = Array.from({ length: Math.ceil((daysFrom(first, DATA.as_of) + crew.hours.length) / 7) }, (_, at) => addDays(first, 7 * at));
  const heads = ["Week of", "Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun", "Crew"].map((name) => el("th", { scope: "col" }, name));
  return card(siteName(crew.site), el("table", { class: "calendar" }, el("thead", {}, el("tr", {}, heads)), el("tbody", {}, mondays.map(week))));
}

function scheduleView() {
  const crews = (DATA.crews ?? []).filter(atSite);
  const columns = [DAY, SITE, PART, ACTION, column("Due", "due_date", day), HOURS,
    number("Risk added by waiting", "added_risk", (risk) => (risk ? percent(risk) : "")), column("Job", "job_id"), prose("Note", "note")];
  return [
    crews.length > 0 && soft("Each day shows its jobs: ", ["replace", "inspect", "service"].map((action) => [tag(action), " "]), "Choose a week for its list.",
      FILTER.asset_class != null && " The hours are this class's alone.", crews.length > MOST_CALENDARS && " These are the busiest sites; choose any other above."),
    crews.slice(0, MOST_CALENDARS).map(calendar),
    card("All jobs", table(columns, chosen(DATA.jobs).filter((job) => job.job_id), { search: true, empty: "No dated work falls within the horizon." })),
  ];
}

function sparesChart(rows) {
  const x = { title: `${month(rows[0].month)} to ${month(rows.at(-1).month)}`, place: (at) => at, low: -0.6, high: rows.length - 0.4, ticks: rows.map((_, at) => at), show: (at) => written(rows[at].month, { month: "short" }) };
  const y = linear([0, 1, ...rows.map((row) => Math.max(row.p95, row.expected))], "Parts a month");
  const last = rows.at(-1);
  return card(link(CLASSES, "class", last.asset_class, last.component), chart(x, y, [
    { name: "Planned", kind: "bars", colour: COLOURS.blue, points: rows.map((row, at) => [at, row.planned]) },
    { name: "After a failure", kind: "bars", colour: COLOURS.red, points: rows.map((row, at) => [at, row.expected, row.planned]) },
    { name: "Enough 19 months in 20", kind: "dots", colour: COLOURS.ink, points: rows.map((row, at) => [at, row.p95]) },
  ]), soft(`About ${rounded(sum(rows, "expected"))} parts are expected by the end of ${month(last.month)}, and ${figure(last.cumulative_p95)} would be enough 19 times in 20.`));
}

function sparesView() {
  const rows = DATA.spares.filter(inClass);
  const parts = (title, key) => number(`${title}, parts`, key, (value) => value?.toFixed(Number.isInteger(value) ? 0 : 1));
  return [
    allSitesNote(),
    box("pair", [...grouped(rows, (row) => route(row.asset_class, row.component)).values()].slice(0, 24).map(sparesChart)),
    card("Spares by month", table([CLASS, column("Month", "month", month), parts("Planned", "planned"), parts("After a failure", "unplanned"),
      parts("Enough for the month", "p95"), parts("Enough until then", "cumulative_p95"), number("Expected cost", "expected_cost", money)],
    rows, { search: true, most: 24, empty: "A spares forecast needs dated logs and a trusted model." })),
  ];
}
