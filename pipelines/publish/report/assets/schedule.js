// Each site's calendar, with its crew's hours.
const MOST_CALENDARS = 6;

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
  const heads = ["Week", "Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun", "Crew"].map((name) => el("th", { scope: "col" }, name));
  return card(siteName(crew.site), el("table", { class: "calendar" }, el("thead", {}, el("tr", {}, heads)), el("tbody", {}, mondays.map(week))));
}

function scheduleView() {
  const crews = (DATA.crews ?? []).filter(atSite);
  const columns = [DAY, SITE, PART, ACTION, column("Due", "due_date", day), HOURS,
    number("Risk added by waiting", (job) => job.added_risk || null, percent), column("Job", "job_id"), prose("Note", "note")];
  return [
    crews.length > 0 && soft("Each day shows its jobs: ", ["replace", "inspect", "service"].map((action) => [tag(action), " "]), "Choose a week for its list.",
      FILTER.asset_class != null && " The hours are this class's alone.", crews.length > MOST_CALENDARS && " These are the busiest sites; choose any other above."),
    crews.slice(0, MOST_CALENDARS).map(calendar),
    card("All jobs", table(columns, chosen(DATA.jobs).filter((job) => job.job_id), { search: true, empty: "No dated work falls within the horizon." })),
  ];
}
