"use strict";
// Codes and figures as a reader would say them.
const DATA = JSON.parse(document.getElementById("data").textContent);
const CURRENCY = DATA.currency ?? "currency units";

const words = (code) => (code ?? "").replaceAll("_", " ");
const sentenceCase = (text) => text.replace(/^./, (first) => first.toUpperCase());
const named = (names) => (code) => sentenceCase(Object.hasOwn(names, code) ? names[code] : words(code));
const [policyName, methodName, modelName, statusName] = ["policy", "method", "model", "status"].map((kind) => named(DATA.names[kind]));

function figure(value) {
  if (value == null) return "";
  const digits = Math.abs(value) >= 100 ? { maximumFractionDigits: 0 } : { maximumSignificantDigits: 3 };
  return value.toLocaleString("en", digits);
}
const reading = (value, unit) => label(value.toLocaleString("en", { maximumSignificantDigits: 5 }), unit);
const rounded = (value) => (+value.toPrecision(3)).toLocaleString("en", { maximumFractionDigits: value < 10 ? 1 : 0 });
const amount = (value, unit) => (value == null ? "" : `${figure(value)} ${unit}`);
const money = (value) => amount(value == null ? value : Math.round(value), CURRENCY);
const oneUnit = (unit) => ({ days: "day", "meter units": "meter unit" })[unit] ?? unit;
const perAge = (unit) => `${CURRENCY} per ${oneUnit(unit)}`;
const between = (low, high, unit = "") => (low == null ? "" : `${figure(low)} to ${figure(high) || "any"} ${unit}`.trim());
const counted = (count, noun) => `${figure(count)} ${noun}${count === 1 ? "" : "s"}`;
const percent = (share) => (share == null ? "" : share < 0.001 ? "< 0.1 %" : `${(100 * share).toFixed(share < 0.1 ? 1 : 0)} %`);
const wholePercent = (share) => `${+(100 * share).toPrecision(4)} %`;
const chance = (share) => (share > 0.99 ? "> 99 %" : percent(share));
const label = (...names) => names.filter(Boolean).join(" ");

// Days are ISO text, and are counted in UTC so that no change of clocks moves one.
const DAY_MS = 864e5;
const addDays = (iso, count) => new Date(Date.parse(iso) + count * DAY_MS).toISOString().slice(0, 10);
const daysFrom = (iso, later) => Math.round((Date.parse(later) - Date.parse(iso)) / DAY_MS);
const mondayOf = (iso) => addDays(iso, -((new Date(iso).getUTCDay() + 6) % 7));
const written = (iso, form) => (iso ? new Date(`${iso}T00:00`).toLocaleDateString("en-GB", form).replace(",", "") : "");
const day = (iso) => written(iso, { weekday: "short", day: "numeric", month: "short", year: iso?.slice(0, 4) === DATA.as_of.slice(0, 4) ? undefined : "numeric" });
const month = (iso) => written(iso, { month: "short", year: "numeric" });
