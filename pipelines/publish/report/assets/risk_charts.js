// Stated risks against what came, and the alarm codes that foretell failures.
const DRAWN_HORIZON = 30; // days
const LEAST_PERIODS = 3; // a band with fewer says nothing

function calibrationChart(group) {
  const bands = group.calibration.filter((band) => band.horizon_days === DRAWN_HORIZON && band.periods >= LEAST_PERIODS);
  if (!bands.length) return null;
  const most = Math.max(...bands.flatMap((band) => [band.stated, band.observed_p95]));
  const axis = (title) => linear([0, most], title, { show: wholePercent });
  const [x, y] = [axis(`Stated chance of failing within ${DRAWN_HORIZON} days`), axis("Share that failed")];
  const total = (name) => sum(bands, (band) => band.periods * band[name]);
  return card("Stated risks against what came", chart(x, y, [
    { name: "Where they agree", colour: COLOURS.grey, dashed: true, points: [[0, 0], [x.high, x.high]] },
    ...bands.map((band) => ({ name: "90 % bounds", colour: COLOURS.blue, thin: true, points: [[band.stated, band.observed_p05], [band.stated, band.observed_p95]] })),
    { name: "A band of risk", kind: "dots", colour: COLOURS.blue, points: bands.map((band) => [band.stated, band.observed]) },
  ]), soft(`The class was replayed on its own past nights. Of periods of ${DRAWN_HORIZON} days, about ${rounded(total("stated"))} were to have a failure, and ${rounded(total("observed"))} had one. `,
    bands[0].corrected ? `Its risks are corrected by what that replay proved: uncorrected, the figure is ${rounded(total("uncorrected"))}.` : "The replay proved no correction.",
    " Planned replacements of parts that looked bad keep the dots below the line."));
}

const alarmsCard = (group) => listing("Alarms that foretell a failure", group.alarms, [
  plain("Code", "code"), number("Warns for", "window_days", (days) => counted(days, "day")), number("Times raised", "alarms"), number("Failures after it", "failures"),
  number("Times the usual rate", "rate_ratio"), number("95 % bounds", "rate_ratio_lower", (low, row) => between(low, row.rate_ratio_upper))]);
