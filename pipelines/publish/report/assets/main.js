// The navigation, and the view that the address names.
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
  const monday = !DATA.asset && location.hash.match(/^#jobs\/(\d{4}-(0[1-9]|1[0-2])-(0[1-9]|[12]\d|3[01]))$/)?.[1];
  const here = part ? "#fleet" : group ? "#classes" : monday ? "#schedule" : location.hash in VIEWS ? location.hash : Object.keys(VIEWS)[0];
  const content = part ? partView(part) : group ? classView(group) : monday ? jobList("Jobs of the week", monday) : VIEWS[here][1]();
  document.querySelector("nav").replaceChildren(...Object.entries(VIEWS).map(([href, [title]]) => el("a", { href, class: href === here ? "here" : null }, title)));
  document.querySelector("main").replaceWith(el("main", {}, notices(), content));
  stackTablesWithoutRoom();
  scrollTo(0, 0);
}

if (!DATA.asset) document.querySelector(".filters").append(...filterMenus(show));
addEventListener("hashchange", show);
addEventListener("resize", stackTablesWithoutRoom);
addEventListener("beforeprint", () => document.querySelectorAll(".rows").forEach((rows) => rows.showAll()));
show();
