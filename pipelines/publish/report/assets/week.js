// The planner's first page, and a week's job list, which prints as a sheet to tick off.
const HOURS = column("Work", "hours", (hours) => amount(hours, "h"), "number plain");
const why = (row) => label(row.reason?.replace(/^[^:]*: (.)/, (_, first) => first.toUpperCase()), row.note);
const jobDay = (job) => job.scheduled_date ?? job.due_date ?? DATA.as_of;
const settled = (job) => ["ordered", "deferred"].includes(job.status) && [" ", tag(job.status)];
const DAY = plain("Day", jobDay, (_, job) => [day(job.scheduled_date) || (job.job_id ? tag("unscheduled") : "Now"), settled(job)]);
const placed = (first, count) => chosen(DATA.crew_days).filter((row) => row.scheduled_date >= first && row.scheduled_date < addDays(first, count));

function jobList(title, first) {
  const jobs = chosen(DATA.jobs).filter((job) => (job.at_risk && first === DATA.as_of) || (jobDay(job) >= first && jobDay(job) < addDays(first, 7)));
  const done = column("Done", () => true, () => el("span", { class: "tick" }), "printed");
  return card(title,
    soft(`${day(first)} to ${day(addDays(first, 6))}`, chosenText() && `, ${chosenText()}`, ". ", el("button", { class: "as-link", onclick: () => print() }, "Print this list")),
    table([done, DAY, SITE, PART, ACTION, HOURS, prose("Why", why), column("Job", "job_id", undefined, "printed")], jobs, { empty: "Nothing is due in this week." }),
    sum(placed(first, 7), "jobs") > jobs.length && soft("The page has no room for all of them. The rest are in plan.xlsx."));
}

function weekView() {
  const [totals, work] = [chosen(DATA.totals), placed(DATA.as_of, 7)];
  const total = (name) => sum(totals, name);
  return [
    box("tiles screen",
      tile(figure(sum(work, "jobs")), `jobs this week (${figure(sum(work, "hours"))} h of work)`),
      tile(figure(total("due_now")), `due now, of ${figure(total("parts"))} parts`, total("due_now")),
      tile(figure(total("unscheduled")), "jobs that do not fit", total("unscheduled")),
      tile(figure(total("changes")), "changes since the last run"),
      tile(figure(total("to_review")), "parts to review", total("to_review"))),
    box("split", jobList("To do this week", DATA.as_of),
      box("stack screen",
        card("At risk", table([PART, ACTION, COST_OF_DELAY], chosen(DATA.at_risk), { empty: "Nothing is overdue or late.", most: 6 }), soft(DELAY_NOTE)),
        card("What changed", table([column("Change", "change", tag), PART, column("Day", "scheduled_date", day)], chosen(DATA.changes), { empty: "Nothing.", most: 6 })))),
  ];
}
