"use strict";
// Codes and figures as a reader would say them.
const DATA = JSON.parse(document.getElementById("data").textContent);
const CURRENCY = DATA.currency ?? "currency units";

const POLICY_NAMES = {
  kc: "Postpone or replace, by K_C",
  lookahead: "Look ahead to later inspections",
  periodic: "Fixed round and preventive level",
  age_replacement: "Replace at the cheapest age",
  fixed_age: "Replace at a fixed age",
  run_to_failure: "Run to failure",
  imperfect_pm: "Service, then replace",
  repair_or_replace: "Repair until replacing is cheaper",
  multi_state: "Repair by failure state",
  inspection_times: "Inspect for an alarm level",
  series_system: "Keep a line available",
};
const METHOD_NAMES = {
  mle: "Weibull, by likelihood",
  mle_3p: "Weibull with a failure-free period, by likelihood",
  regression: "Weibull, by rank regression",
  regression_3p: "Weibull with a failure-free period, by rank regression",
  aft: "Weibull, with covariates",
  unknown_starts: "Weibull, with lives of unknown start",
  lognormal: "Log-normal",
  mixture: "Mixture of two populations",
  competing_modes: "Competing failure modes",
  recurrent: "Recurring repairs",
  prior: "Your prior Weibull, updated",
  wear_adjusted: "Weibull, with worn parts' lives completed",
};
const MODEL_NAMES = {
  linear: "Wiener process, straight trend",
  power: "Wiener process, power-law trend",
  exponential: "Wiener process, exponential trend",
  curve: "Curve learned from whole lives",
  onset: "Flat, then rising",
  age_only: "Age alone",
  blend: "The blend in use",
};
const STATUS_NAMES = {
  ok: "Sound",
  zero_age_failures: "Sound; some failed at age 0",
  heavily_censored: "Few failures among many running",
  location_unbounded: "No failure-free period can be found",
  shape_unbounded: "No shape can be found",
  wild_reading: "Last reading in doubt",
  step_back: "Readings went back to as-new",
};

const words = (code) => (code ?? "").replaceAll("_", " ");
const sentenceCase = (text) => text.replace(/^./, (first) => first.toUpperCase());
const named = (names) => (code) => names[code] ?? sentenceCase(words(code));
const [policyName, methodName, modelName, statusName] = [POLICY_NAMES, METHOD_NAMES, MODEL_NAMES, STATUS_NAMES].map(named);

function figure(value) {
  if (value == null) return "";
  const digits = Math.abs(value) >= 100 ? { maximumFractionDigits: 0 } : { maximumSignificantDigits: 3 };
  return value.toLocaleString("en", digits);
}
const rounded = (value) => (+value.toPrecision(3)).toLocaleString("en", { maximumFractionDigits: value < 10 ? 1 : 0 });
const amount = (value, unit) => (value == null ? "" : `${figure(value)} ${unit}`);
const money = (value) => amount(value == null ? value : Math.round(value), CURRENCY);
const oneUnit = (unit) => ({ days: "day", "meter units": "meter unit" })[unit] ?? unit;
const perAge = (unit) => `${CURRENCY} per ${oneUnit(unit)}`;
const between = (low, high, unit = "") => (low == null ? "" : `${figure(low)} to ${figure(high) || "any"} ${unit}`.trim());
const counted = (count, noun) => `${figure(count)} ${noun}${count === 1 ? "" : "s"}`;
const percent = (share) => (share == null ? "" : share < 0.001 ? "< 0.1 %" : `${(100 * share).toFixed(share < 0.1 ? 1 : 0)} %`);
const label = (...names) => names.filter(Boolean).join(" ");

// Days are ISO text, and are counted in UTC so that no change of clocks moves one.
const DAY_MS = 864e5;
const addDays = (iso, count) => new Date(Date.parse(iso) + count * DAY_MS).toISOString().slice(0, 10);
const daysFrom = (iso, later) => Math.round((Date.parse(later) - Date.parse(iso)) / DAY_MS);
const mondayOf = (iso) => addDays(iso, -((new Date(iso).getUTCDay() + 6) % 7));
const written = (iso, form) => (iso ? new Date(`${iso}T00:00`).toLocaleDateString("en-GB", form).replace(",", "") : "");
const day = (iso) => written(iso, { weekday: "short", day: "numeric", month: "short", year: iso?.slice(0, 4) === DATA.as_of.slice(0, 4) ? undefined : "numeric" });
const month = (iso) => written(iso, { month: "short", year: "numeric" });
const sum = (rows, value) => rows.reduce((total, row) => total + ((typeof value === "string" ? row[value] : value(row)) ?? 0), 0);
