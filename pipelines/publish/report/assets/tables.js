// Tables that sort and search. Where one has no room, each row becomes a block of labelled figures.
const PAGE_ROWS = 100;
const MOST_NARROW_COLUMNS = 3;
const WIDEST_PHONE = 700; // pixels, as in the style sheet
const LONGEST_UNBROKEN = 20; // characters of a cell's text

// A column is a title, the value it sorts by, and how a cell shows it. A cell of kind "plain" needs no label.
const column = (title, key, show = (value) => value, kind) => ({ title, kind, show, value: typeof key === "string" ? (row) => row[key] : key });
const number = (title, key, show = figure) => column(title, key, show, "number");
const plain = (title, key, show) => column(title, key, show, "plain");
const prose = (title, key) => column(title, key, undefined, "long");
const PART = plain("Part", (row) => label(row.asset_id, row.component), (_, row) => link(PARTS, "part", row.asset_id, row.component));
const CLASS = plain("Class", (row) => label(row.asset_class, row.component), (_, row) => link(CLASSES, "class", row.asset_class, row.component));
const ACTION = plain("Action", "action", tag);
const SITE = plain("Site", "site");
const COST_OF_DELAY = number("Cost of delay", "cost_of_delay", money);
const DELAY_NOTE = "The cost of delay is the failure cost expected if the work slips by a week, or without dates by 5 % of the part's life.";

function tableCell(each, row) {
  const cell = el("td", { class: each.kind, "data-title": each.title }, each.show(each.value(row), row));
  cell.classList.toggle("wraps", cell.textContent.length > LONGEST_UNBROKEN);
  return cell;
}

// A column that has no value in any row is left out.
function table(allColumns, rows, { empty = "None.", search = false, most = PAGE_ROWS } = {}) {
  if (!rows.length) return soft(empty);
  const columns = allColumns.filter((each) => rows.some((row) => (each.value(row) ?? "") !== ""));
  const state = { sort: null, sign: 1, query: "", most };
  const body = el("tbody");
  const count = el("span", { class: "soft count" });
  const more = el("button", { class: "more", onclick: () => { draw({ most: state.most + 5 * PAGE_ROWS }); stackTablesWithoutRoom(); } }, "Show more");
  const heads = columns.map((each) =>
    el("th", { class: each.kind, scope: "col" }, el("button", { onclick: () => draw({ sort: each, sign: state.sort === each ? -state.sign : 1 }) }, each.title)));

  function compare(one, other) {
    const [a, b] = [state.sort.value(one), state.sort.value(other)];
    if (a == null || b == null) return (a == null) - (b == null);
    return state.sign * (typeof a === "string" ? a.localeCompare(b, "en", { numeric: true }) : a - b);
  }

  function draw(change) {
    Object.assign(state, change);
    const terms = state.query.toLowerCase().split(/\s+/).filter(Boolean);
    const found = rows.filter((row) => terms.every((term) => columns.some((each) => String(each.value(row) ?? "").toLowerCase().includes(term))));
    if (state.sort) found.sort(compare);
    heads.forEach((head, at) => head.setAttribute("aria-sort", columns[at] !== state.sort ? "none" : state.sign > 0 ? "ascending" : "descending"));
    body.replaceChildren(...found.slice(0, state.most).map((row) => el("tr", {}, columns.map((each) => tableCell(each, row)))));
    more.hidden = found.length <= state.most;
    count.textContent = `${figure(found.length)} of ${figure(rows.length)}`;
  }

  draw({});
  const field = el("input", { type: "search", placeholder: "Search", "aria-label": "Search", oninput: () => draw({ query: field.value }) });
  const isWide = columns.length > MOST_NARROW_COLUMNS || columns.some((each) => each.kind === "long");
  const kind = label(isWide ? "broad" : "narrow", search && "sorted");
  const whole = box("rows", search && [field, count], el("table", { class: kind }, el("thead", {}, el("tr", {}, heads)), body), more);
  whole.showAll = () => most === PAGE_ROWS && draw({ most: Infinity });
  return whole;
}

function stackTablesWithoutRoom() {
  const tables = [...document.querySelectorAll(".rows table")];
  tables.forEach((each) => each.classList.toggle("stacked", each.matches(".broad") && innerWidth <= WIDEST_PHONE));
  tables.filter((each) => each.offsetWidth > each.parentNode.clientWidth).forEach((each) => each.classList.add("stacked"));
}

// Pairs of a name and a value. Those without a value are left out.
const facts = (pairs) => el("table", { class: "facts" }, pairs.filter(([, value]) => value).map(([name, value]) => el("tr", {}, el("th", { scope: "row" }, name), el("td", { class: "wraps" }, value))));
