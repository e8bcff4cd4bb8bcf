// Elements are built from nodes, never from markup, so that a user's text stays text.
const PAGE_ROWS = 100;

function el(tag, attributes, ...children) {
  const drawn = ["svg", "g", "path", "circle", "text", "line", "rect", "title"].includes(tag);
  const node = drawn ? document.createElementNS("http://www.w3.org/2000/svg", tag) : document.createElement(tag);
  for (const [name, value] of Object.entries(attributes || {})) {
    if (name.startsWith("on")) node[name] = value;
    else if (value != null) node.setAttribute(name, value);
  }
  node.append(...children.flat(Infinity).filter((child) => child != null && child !== false));
  return node;
}

const tag = (text) => text && el("span", { class: `tag ${text}` }, words(text));
const route = (...names) => `#${names.map((name) => encodeURIComponent(name ?? "")).join("/")}`;
const card = (title, ...content) => el("section", {}, title && el("h2", {}, title), content);
const soft = (...content) => el("p", { class: "soft" }, content);
const box = (kind, ...content) => el("div", { class: kind }, content);
const tile = (value, caption, alert) => box(alert ? "tile alert" : "tile", el("b", {}, value), el("span", {}, caption));

const PARTS = new Map(DATA.parts.map((part) => [route("part", part.asset_id, part.component), part]));
const CLASSES = new Map(DATA.classes.map((each) => [route("class", each.asset_class, each.component), each]));

function link(known, kind, name, component) {
  const target = route(kind, name, component);
  return known.has(target) ? el("a", { href: target }, label(name, component)) : label(name, component);
}

// A column is a title, the value it sorts by, and how a cell shows it.
const column = (title, key, show = (value) => value, kind) => ({ title, kind, show, value: typeof key === "string" ? (row) => row[key] : key });
const number = (title, key, show = figure) => column(title, key, show, "number");
const prose = (title, key) => column(title, key, undefined, "long");
const PART = column("Part", (row) => label(row.asset_id, row.component), (_, row) => link(PARTS, "part", row.asset_id, row.component));
const CLASS = column("Class", (row) => label(row.asset_class, row.component), (_, row) => link(CLASSES, "class", row.asset_class, row.component));
const ACTION = column("Action", "action", tag);

function table(columns, rows, { empty = "None.", search = false, most = PAGE_ROWS, kind } = {}) {
  if (!rows.length) return soft(empty);
  const state = { sort: null, sign: 1, query: "", most };
  const body = el("tbody");
  const count = el("span", { class: "soft count" });
  const more = el("button", { class: "more", onclick: () => draw({ most: state.most + 5 * PAGE_ROWS }) }, "Show more");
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
    body.replaceChildren(...found.slice(0, state.most).map((row) =>
      el("tr", {}, columns.map((each) => el("td", { class: each.kind, "data-title": each.title }, each.show(each.value(row), row))))));
    more.hidden = found.length <= state.most;
    count.textContent = `${figure(found.length)} of ${figure(rows.length)}`;
  }

  draw({});
  const field = el("input", { type: "search", placeholder: "Search", "aria-label": "Search", oninput: () => draw({ query: field.value }) });
  const whole = el("div", { class: "rows" }, search && [field, count], el("table", { class: kind }, el("thead", {}, el("tr", {}, heads)), body), more);
  whole.showAll = () => most === PAGE_ROWS && draw({ most: Infinity });
  return whole;
}

const grouped = (rows, key) => rows.reduce((groups, row) => (groups.has(key(row)) ? groups.get(key(row)).push(row) : groups.set(key(row), [row]), groups), new Map());
