"""`wearline outcomes`: a manager's summary of what came of the advice."""

import json
from datetime import date
from pathlib import Path

from pipelines.database import queries
from pipelines.database.queries import Database, Row, fetch
from pipelines.errors import UsageError
from pipelines.publish.results import NAME, open_results
from pipelines.settings.fleet import load_settings
from pipelines.settings.section import nearest
from pipelines.text.terminal import say, show_table
from pipelines.text.wording import counted, figure

TITLES = {
    "as_advised": "as advised",
    "replaced_early": "early",
    "replaced_late": "late",
    "failed_with_warning": "failed, warned",
    "failed_without_warning": "failed, no warning",
    "run_to_failure": "run to failure",
}


def show_outcomes(root: Path, since: date | None, site: str | None, as_json: bool) -> None:
    currency = load_settings(root).currency
    with open_results(root / NAME) as database:
        _check(database, root, site)
        queries.set_variables(database, since=since, site=site)
        (standing,) = fetch(queries.run(database, "summary/chosen_outcomes"))
        classes = fetch(queries.run(database, "views/outcome_summary"))
    if as_json:
        print(json.dumps({"classes": classes, "now": standing}, indent=2, ensure_ascii=False))
        return

    def money(amount: float) -> str:
        return " ".join(filter(None, [f"{amount:,.0f}", currency]))

    if classes:
        total = {
            name: sum(row[name] for row in classes)
            for name in classes[0].keys() - {"asset_class", "component"}
        }
        say(
            "\n".join(_sentences(total, money(total["cost_of_deferrals"]), money(total["cost_of_overdue"])))
            + "\n"
        )
        names = [" ".join(filter(None, [row["asset_class"], row["component"]])) for row in classes]
        rows = [[name, *(row[key] for key in TITLES)] for name, row in zip(names, classes, strict=True)]
        show_table(["class", *TITLES.values()], rows)
    else:
        say("No life has ended yet that had advice.")
    if standing["put_off"]:
        say(
            f"\nDeferred or rejected now: {counted(standing['put_off'], 'job')}. "
            f"The risk that was accepted is worth {money(standing['expected_cost'])}."
        )


def _check(database: Database, root: Path, site: str | None) -> None:
    if not database.execute("from duckdb_tables() where table_name = 'outcomes'").fetchall():
        raise UsageError(f"These results are an earlier release's. First run `wearline run {root}`.")
    found = database.execute("select site from recommendations union select site from outcomes").fetchall()
    if site and (site,) not in found:
        raise UsageError(
            f"There is no site '{site}'.{nearest(site, sorted(name for (name,) in found if name))}"
        )


def _sentences(total: Row, deferrals: str, overdue: str) -> list[str]:
    replaced = total["as_advised"] + total["replaced_early"] + total["replaced_late"]
    failed = total["failed_with_warning"] + total["failed_without_warning"] + total["run_to_failure"]
    lines = [f"{counted(total['lives'], 'life', 'lives')} ended that had advice."]
    if replaced:
        lines.append(
            f"Of {counted(replaced, 'replacement')}, {total['as_advised']:,} came as advised, "
            f"{total['replaced_early']:,} early and {total['replaced_late']:,} late."
        )
    if failed:
        lines.append(
            f"Of {counted(failed, 'failure')}, {total['failed_with_warning']:,} came after work was due, "
            f"{total['failed_without_warning']:,} without warning, and {total['run_to_failure']:,} where the plan was to run to failure."
        )
    if total["deferred"]:
        lines.append(
            f"Of {counted(total['deferred'], 'deferral')}, {total['failed_deferred']:,} ended in failure, against "
            f"{figure(total['failures_expected_of_deferrals'])} expected. That cost {deferrals} more than planned work."
        )
    if total["cost_of_overdue"]:
        lines.append(
            f"Failures of parts that were overdue, and not deferred, cost {overdue} more than planned work."
        )
    return lines
