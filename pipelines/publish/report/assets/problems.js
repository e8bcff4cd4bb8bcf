// What was wrong in the logs: one card a kind of problem, the rarest first, since those are mostly of a whole class or file.
const PROBLEM_ROWS = 5;
const problemName = named({
  beyond_experience: "forecasts beyond the ages seen",
  replaced_on_sight: "parts replaced on signs that nobody logs",
  before_installation: "records older than their asset",
  no_trend: "readings with no trend",
  fit_failed: "a fault in Wearline left a class without a model",
  internal_error: "a fault in Wearline",
  rejected_row: "rows that were not loaded",
  refused_file: "files that were not loaded",
  to_review: "parts to review",
});

function problemCard(problem, found, rows) {
  const oneEffect = rows.length > 0 && rows.every((row) => row.effect === rows[0].effect);
  const about = plain("Concerns", (row) => row.asset_id ?? row.asset_class, (_, row) => (row.asset_id == null ? link(CLASSES, "class", row.asset_class) : link(PARTS, "part", row.asset_id)));
  const where = plain("Where", (row) => [row.file, row.line && `line ${row.line}`].filter(Boolean).join(", "));
  const records = number("Records", (row) => (rows.some((each) => each.records > 1) ? row.records : null));
  return card([problemName(problem), " ", el("span", { class: "tag" }, figure(found))],
    oneEffect && soft(rows[0].effect),
    rows.length > 0 && table([about, prose("What", "detail"), prose("Effect", (row) => (oneEffect ? null : row.effect)), where, records], rows, { most: PROBLEM_ROWS, search: rows.length > 4 * PROBLEM_ROWS }),
    rows.length < found && soft(`The page has room for ${figure(rows.length)} of them. The tables data_quality, rejected_rows and recommendations in wearline.duckdb have the rest.`));
}

function problemsView() {
  const concerned = (rows) => grouped(rows.filter((row) => !row.asset_class || inClass(row)), (row) => row.problem);
  const listed = concerned(DATA.problems);
  const kinds = [...concerned(DATA.problem_counts)].map(([problem, rows]) => [problem, sum(rows, "found")]).sort((a, b) => a[1] - b[1]);
  return kinds.length ? [allSitesNote(), kinds.map(([problem, found]) => problemCard(problem, found, listed.get(problem) ?? []))] : card("Data problems", soft("None were found."));
}
