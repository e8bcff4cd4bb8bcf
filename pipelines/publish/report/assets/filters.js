// The site and class chosen in the header. Every list, total and chart of the fleet keeps to them.
const FILTER = { site: null, asset_class: null };
const siteName = (site) => site || "No site";
const inClass = (row) => FILTER.asset_class == null || row.asset_class === FILTER.asset_class;
const atSite = (row) => FILTER.site == null || (row.site ?? "") === FILTER.site;
const chosen = (rows) => rows.filter((row) => atSite(row) && inClass(row));
const chosenText = () => [FILTER.site != null && siteName(FILTER.site), FILTER.asset_class].filter(Boolean).join(", ");
const allSitesNote = () => FILTER.site != null && soft("These figures are for all sites together.");

function filterMenu(key, everything, name, redraw) {
  const values = [...new Set(DATA.totals.map((row) => row[key] ?? ""))].sort((a, b) => a.localeCompare(b, "en", { numeric: true }));
  const menu = el("select", { "aria-label": everything, onchange: () => { FILTER[key] = values[menu.selectedIndex - 1] ?? null; redraw(); } },
    el("option", {}, everything), values.map((value) => el("option", {}, name(value))));
  return values.length > 1 && menu;
}

const filterMenus = (redraw) => [filterMenu("site", "All sites", siteName, redraw), filterMenu("asset_class", "All classes", String, redraw)].filter(Boolean);
