// The lists of all parts and of all classes.
function fleetView() {
  const [parts, all] = [chosen(DATA.parts), sum(chosen(DATA.totals), "parts")];
  const inUnit = (title, key) => number(title, key, (value, part) => amount(value, part.unit));
  const due = column("Due", (part) => part.due_date ?? part.due_age?.toString() ?? (part.due_now ? "0" : null),
    (_, part) => (part.due_now ? "Now" : day(part.due_date) || (part.due_age != null && `at ${amount(part.due_age, part.unit)}`)));
  return card("Parts in service, most pressing first",
    parts.length < all && soft(`These are the ${figure(parts.length)} most pressing of ${figure(all)}. For any other, use wearline explain.`),
    table([PART, CLASS, SITE, ACTION, due, inUnit("Age", "age"), inUnit("Life left", "rul_p50"), number("K_C", "k_c", (value) => value?.toFixed(2)),
      number("Risk until due", (part) => (part.due_now ? null : part.risk_before_due), chance), COST_OF_DELAY], parts, { search: true }),
    soft("Life left is the median. K_C is the cost rate of replacing over that of postponing: above 1, postponing is cheaper. ", DELAY_NOTE));
}

const classesView = () => card("Classes", allSitesNote(), table([CLASS, plain("Policy", (group) => policyName(policyInForce(group))), number("Parts", (group) => group.health[0]?.parts),
  number("Due now", (group) => group.health[0]?.due_now), number("To review", (group) => group.health[0]?.to_review || null), prose("Can its forecast be trusted?", "trust")],
DATA.classes.filter(inClass), { search: true }));
