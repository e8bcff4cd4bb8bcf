// Demand for spares, by month.
const MOST_SPARES_CHARTS = 24;

function sparesChart(rows) {
  const x = { title: `${month(rows[0].month)} to ${month(rows.at(-1).month)}`, place: (at) => at, low: -0.6, high: rows.length - 0.4, ticks: rows.map((_, at) => at), show: (at) => written(rows[at].month, { month: "short" }) };
  const y = linear([0, 1, ...rows.map((row) => Math.max(row.p95, row.expected))], "Parts a month", { whole: true });
  const last = rows.at(-1);
  return card(link(CLASSES, "class", last.asset_class, last.component), chart(x, y, [
    { name: "Planned", kind: "bars", colour: COLOURS.blue, points: rows.map((row, at) => [at, row.planned]) },
    { name: "After a failure", kind: "bars", colour: COLOURS.red, points: rows.map((row, at) => [at, row.expected, row.planned]) },
    { name: "Enough 19 months in 20", kind: "dots", colour: COLOURS.ink, points: rows.map((row, at) => [at, row.p95]) },
  ]), soft(`About ${rounded(sum(rows, "expected"))} parts are expected by the end of ${month(last.month)}, and ${figure(last.cumulative_p95)} would be enough 19 times in 20.`));
}

function sparesView() {
  const rows = DATA.spares.filter(inClass);
  const parts = (title, key) => number(`${title}, parts`, key, (value) => value != null && rounded(value));
  return [
    allSitesNote(),
    box("pair", [...grouped(rows, (row) => route(row.asset_class, row.component)).values()].slice(0, MOST_SPARES_CHARTS).map(sparesChart)),
    card("Spares by month", table([CLASS, plain("Month", "month", month), parts("Planned", "planned"), parts("After a failure", "unplanned"),
      parts("Enough for the month", "p95"), parts("Enough from today", "cumulative_p95"), number("Expected cost", "expected_cost", money)],
    rows, { search: true, most: 24, empty: "A spares forecast needs dated logs and a trusted model." })),
  ];
}
