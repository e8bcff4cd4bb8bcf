function fleetView() {
  const [parts, all] = [chosen(DATA.parts), sum(chosen(DATA.totals), "parts")];
  const inUnit = (title, key) => number(title, key, (value, row) => amount(value, row.unit));
  return card("Parts in service, most pressing first",
    parts.length < all && soft(`These are the ${figure(parts.length)} most pressing of ${figure(all)}. For any other, use wearline explain.`),
    table([PART, CLASS, SITE, ACTION,
      column("Due", (row) => row.due_date ?? row.due_age?.toString(), (_, row) => (row.due_now ? "Now" : day(row.due_date) || (row.due_age != null && `at ${amount(row.due_age, row.unit)}`))),
      inUnit("Age", "age"), inUnit("Life left", "rul_p50"), number("K_C", "k_c", (value) => value?.toFixed(2)),
      number("Risk until due", "risk_before_due", (risk, row) => (row.due_now ? "" : percent(risk))), number("Cost of delay", "cost_of_delay", money)],
    parts, { search: true }),
    soft("K_C is the cost rate of replacing now over that of postponing. Above 1, postponing is cheaper."));
}

const classesView = () => card("Classes", allSitesNote(), table([CLASS, column("Policy", policyInForce, policyName), number("Parts", (row) => row.health[0]?.parts),
  number("Due now", (row) => row.health[0]?.due_now), number("To review", (row) => row.health[0]?.to_review), prose("Can its forecast be trusted?", "trust")],
DATA.classes.filter(inClass), { search: true }));

const problemsView = () => card("Data problems", allSitesNote(), table(
  [column("Problem", "problem", named({})), column("Where", (row) => label(row.asset_id ?? row.asset_class, row.file, row.line && `line ${row.line}`)), prose("What", "detail"), prose("Effect", "effect")],
  DATA.problems.filter((row) => !row.asset_class || inClass(row)), { search: true, empty: "None were found.", kind: "jobs" }));

const VIEWS = DATA.asset
  ? { "#asset": [DATA.asset, () => DATA.parts.map(partView)] }
  : { "#week": ["This week", weekView], "#schedule": ["Schedule", scheduleView], "#spares": ["Spares", sparesView], "#year": ["Year ahead", yearAheadView],
      "#fleet": ["Fleet", fleetView], "#classes": ["Classes", classesView], "#problems": ["Data problems", problemsView] };

function notices() {
  const hours = (Date.now() - Date.parse(DATA.ran)) / 3.6e6;
  const stale = hours > DATA.stale_after_hours && `These results are ${figure(Math.floor(hours))} hours old. The nightly run may have stopped.`;
  return [stale, ...(DATA.notices ?? [])].filter(Boolean).map((text) => box("notice", text));
}

function show() {
  const [part, group] = [PARTS.get(location.hash), CLASSES.get(location.hash)];
  const monday = !DATA.asset && location.hash.match(/^#jobs\/(\d{4}-\d\d-\d\d)$/)?.[1];
  const here = part ? "#fleet" : group ? "#classes" : monday ? "#schedule" : location.hash in VIEWS ? location.hash : Object.keys(VIEWS)[0];
  const content = part ? partView(part) : group ? classView(group) : monday ? jobList("Jobs of the week", monday) : VIEWS[here][1]();
  document.querySelector("nav").replaceChildren(...Object.entries(VIEWS).map(([href, [title]]) => el("a", { href, class: href === here ? "here" : null }, title)));
  document.querySelector("main").replaceWith(el("main", {}, notices(), content));
  scrollTo(0, 0);
}

if (!DATA.asset) document.querySelector(".filters").append(...filterMenus(show));
addEventListener("hashchange", show);
addEventListener("beforeprint", () => document.querySelectorAll(".rows").forEach((rows) => rows.showAll()));
show();
