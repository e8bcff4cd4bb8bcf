// Elements are built from nodes, never from markup, so that a user's text stays text.
function el(tag, attributes, ...children) {
  const drawn = ["svg", "g", "path", "circle", "text", "line", "rect", "title"].includes(tag);
  const node = drawn ? document.createElementNS("http://www.w3.org/2000/svg", tag) : document.createElement(tag);
  for (const [name, value] of Object.entries(attributes || {})) {
    if (name.startsWith("on")) node[name] = value;
    else if (value != null) node.setAttribute(name, value);
  }
  node.append(...children.flat(Infinity).filter((child) => child != null && child !== false && child !== ""));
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

const classOf = (row) => CLASSES.get(route("class", row.asset_class, row.component));
const sum = (rows, value) => rows.reduce((total, row) => total + ((typeof value === "string" ? row[value] : value(row)) ?? 0), 0);
const grouped = (rows, key) => rows.reduce((groups, row) => (groups.has(key(row)) ? groups.get(key(row)).push(row) : groups.set(key(row), [row]), groups), new Map());
