const DAY = column("Day", "scheduled_date", (iso, row) => day(iso) || (row.job_id ? tag("unscheduled") : "Now"));
const SITE = column("Site", "site");
const why = (row) => label(row.reason?.replace(/^[^:]*: (.)/, (_, first) => first.toUpperCase()), row.note);

function weekView() {
  const totals = DATA.totals;
  return [
    box("tiles",
      tile(figure(totals.jobs), `jobs this week (${figure(totals.hours)} hours)`),
      tile(figure(totals.due_now), `due now, of ${figure(totals.parts)} parts`, totals.due_now),
      tile(figure(totals.unscheduled), "jobs that do not fit", totals.unscheduled),
      tile(figure(totals.changes), "changes since the last run"),
      tile(figure(totals.to_review + totals.problems), "to review, or data problems", totals.to_review + totals.problems)),
    box("split",
      card("To do this week", table([DAY, SITE, PART, ACTION, prose("Why", why)], DATA.this_week, { empty: "Nothing is due this week." }),
        totals.jobs > DATA.this_week.length && soft(`These are the first ${DATA.this_week.length}. The rest are in plan.xlsx.`)),
      box("stack",
        card("At risk", table([PART, ACTION, number("Cost of delay", "cost_of_delay")], DATA.at_risk, { empty: "Nothing is overdue or late.", most: 6 })),
        card("What changed", table([column("Change", "change", tag), PART, column("Day", "scheduled_date", day)], DATA.changes, { empty: "Nothing.", most: 6 })))),
  ];
}

const scheduleView = () => card("Schedule", table(
  [DAY, SITE, PART, ACTION, column("Due", "due_date", day), number("Hours", "hours"), number("Added risk", "added_risk", (risk) => (risk ? percent(risk) : "")), column("Job", "job_id"), prose("Note", "note")],
  DATA.schedule, { search: true, empty: "No dated work falls within the horizon." }));

const fleetView = () => card("Parts in service, most pressing first",
  DATA.parts.length < DATA.totals.parts && soft(`These are the ${figure(DATA.parts.length)} most pressing of ${figure(DATA.totals.parts)}. For any other, use wearline explain.`),
  table([PART, CLASS, SITE, ACTION,
    column("Due", (row) => row.due_date ?? row.due_age?.toString(), (_, row) => (row.due_now ? "Now" : day(row.due_date) || (row.due_age != null && `at ${figure(row.due_age)}`))),
    number("Age", "age"), number("Life left", "rul_p50"), column("Unit", "unit"), number("K_C", "k_c", (value) => value?.toFixed(2)),
    number("Risk until due", "risk_before_due", (risk, row) => (row.due_now ? "" : percent(risk))), number("Cost of delay", "cost_of_delay", (cost) => figure(cost == null ? cost : Math.round(cost)))],
  DATA.parts, { search: true }));

const classesView = () => card("Classes", table([CLASS,
  column("Policy", (row) => row.terms[0].policy, words), number("Parts", (row) => row.health[0]?.parts), number("Due now", (row) => row.health[0]?.due_now),
  number("To review", (row) => row.health[0]?.to_review), number("Shape", (row) => fitInUse(row)?.shape), number("Scale", (row) => fitInUse(row)?.scale),
  column("Unit", (row) => row.terms[0].unit)], DATA.classes, { search: true }));

const tenths = (value) => value?.toFixed(1);
const sparesView = () => card("Spares", table([CLASS, column("Month", "month", (iso) => written(iso, { month: "short", year: "numeric" })),
  number("Planned", "planned", tenths), number("Unplanned", "unplanned", tenths), number("95 % demand", "p95"), number("95 % to date", "cumulative_p95"), number("Expected cost", "expected_cost")],
DATA.spares, { search: true, empty: "A spares forecast needs dated logs and a trusted model." }));

const problemsView = () => card("Data problems", table(
  [column("Problem", "problem", words), column("Where", (row) => label(row.asset_id ?? row.asset_class, row.file, row.line && `line ${row.line}`)), prose("What", "detail"), prose("Effect", "effect")],
  DATA.problems, { search: true, empty: "None were found." }));

const VIEWS = DATA.asset
  ? { "#asset": [DATA.asset, () => DATA.parts.map(partView)] }
  : { "#week": ["This week", weekView], "#schedule": ["Schedule", scheduleView], "#fleet": ["Fleet", fleetView], "#classes": ["Classes", classesView],
      "#spares": ["Spares", sparesView], "#problems": ["Data problems", problemsView] };

function notices() {
  const hours = (Date.now() - Date.parse(DATA.ran)) / 3.6e6;
  const stale = hours > DATA.stale_after_hours && `These results are ${figure(Math.floor(hours))} hours old. The nightly run may have stopped.`;
  return [stale, ...(DATA.notices ?? [])].filter(Boolean).map((text) => box("notice", text));
}

function show() {
  const [part, group] = [PARTS.get(location.hash), CLASSES.get(location.hash)];
  const here = part ? "#fleet" : group ? "#classes" : location.hash in VIEWS ? location.hash : Object.keys(VIEWS)[0];
  document.querySelector("nav").replaceChildren(...Object.entries(VIEWS).map(([href, [title]]) => el("a", { href, class: href === here ? "here" : null }, title)));
  document.querySelector("main").replaceWith(el("main", {}, notices(), part ? partView(part) : group ? classView(group) : VIEWS[here][1]()));
  scrollTo(0, 0);
}

addEventListener("hashchange", show);
addEventListener("beforeprint", () => document.querySelectorAll(".rows").forEach((rows) => rows.showAll()));
show();
