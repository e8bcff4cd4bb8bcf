"""`wearline status`."""

from datetime import UTC, datetime
from pathlib import Path

from pipelines import queries
from pipelines.freshness import stale_sources
from pipelines.publish.ledger import failures
from pipelines.publish.results import open_results
from pipelines.settings.fleet import fingerprint, load_settings
from pipelines.store.store import Store
from pipelines.terminal import say
from pipelines.wording import counted, looking_back

SHOWN = 10
LAST_RUN = "select run_id, started_at, as_of, outcome, recommendations, due_now, (select count(line) from rejected_rows), settings_hash from runs order by run_id desc nulls last limit 1"


def show_status(root: Path, now: datetime | None = None) -> int:
    """Returns the exit code: 0 if all is well, and 1 if someone should look."""
    settings, store, now = load_settings(root), Store(root / "store"), now or datetime.now(UTC)
    manifest, started = store.read(), datetime.min
    faults = stale_sources(settings, manifest, now)
    if (root / "wearline.duckdb").exists():
        with open_results(root / "wearline.duckdb") as database:
            run_id, started, as_of, outcome, parts, due, rejected, used = database.execute(
                LAST_RUN
            ).fetchall()[0]
            faults += [detail for (detail,) in queries.run(database, "summary/faults").fetchmany(SHOWN)]
        say(f"Run {run_id} published at {started:%Y-%m-%d %H:%M} UTC, as of {as_of}.")
        say(f"{counted(parts, 'part')} in service, {due:,} due now, {counted(rejected, 'rejected row')}.")
        if (hours := (now - started.replace(tzinfo=UTC)).total_seconds() / 3600) > settings.stale_after_hours:
            faults.append(
                f"The results are stale: {hours:.0f} hours old, against a limit of {settings.stale_after_hours:g}."
            )
        if used != fingerprint(settings):
            say("fleet.toml has changed since. The next run uses it.")
        faults += [looking_back(as_of)] * (str(as_of) < manifest.jobs_as_of and manifest.run_id == run_id)
        faults += ["That run refused a file; see rejected_rows."] * (outcome == "file_refused")
        faults += ["A later run was stopped before it could publish. Run again."] * (manifest.run_id > run_id)
    else:
        faults.append("Nothing has been published yet.")
    if (failed := failures(store)) and datetime.fromisoformat(failed[-1]["started_at"]) > started:
        faults.append(
            f"The last run, at {failed[-1]['started_at'][:16].replace('T', ' ')} UTC, failed: {failed[-1]['message']}"
        )
    say("\n".join(faults) or "All is well.", "red" if faults else "")
    return int(bool(faults))
