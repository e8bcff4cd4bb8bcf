"""The digest and the alert, as plain text."""

import re
from dataclasses import dataclass
from datetime import date
from itertools import groupby

from pipelines import queries
from pipelines.queries import Database, Row
from pipelines.wording import counted

JOBS_A_SITE, MOST_JOBS, MOST_SITES = 10, 40, 20
LONGEST_LINE = 400
MORE = "The rest is in out/plan.xlsx and `wearline status`."


@dataclass(frozen=True)
class Message:
    title: str
    lines: list[str]
    is_alert: bool = False

    @property
    def subject(self) -> str:
        return _inert(self.title)

    def body(self, longest: int = 10**6) -> str:
        """As many whole lines as a channel takes."""
        lines = [_inert(line) for line in self.lines]
        text = "\n".join(lines)
        while len(text) > longest and len(lines) > 1:
            lines.pop()
            text = "\n".join([*lines, MORE])
        return text[:longest]


def digest(
    results: Database, workspace: str, as_of: date, after_run: int, sites: tuple[str, ...] = ()
) -> Message | None:
    """The open jobs that became new or more urgent after a run, with today's dates. None if there are none."""
    queries.set_variables(results, after_run=after_run, sites=list(sites) or None, shown=JOBS_A_SITE)
    jobs = queries.fetch(queries.run(results, "summary/news"))
    by_site = [list(rows) for _, rows in groupby(jobs, lambda job: job["site"])]
    if not by_site:
        return None
    total = _counts(*(sum(rows[0][name] for rows in by_site) for name in ("more_urgent", "new")))
    lines, shown = [f"As of {as_of}: {total}."], by_site[:MOST_SITES]
    for rows in shown:
        site, listed = rows[0], rows[: MOST_JOBS // len(shown)]
        lines.append("")
        if site["site"] or len(by_site) > 1:
            lines.append(f"{site['site'] or 'No site'}: {_counts(site['more_urgent'], site['new'])}")
        lines += map(_job_line, listed)
        if rest := site["more_urgent"] + site["new"] - len(listed):
            lines.append(f"- and {rest:,} more")
    if others := len(by_site) - len(shown):
        lines += ["", f"And {counted(others, 'more site')}."]
    return Message(f"Wearline, {workspace}: {total}", lines)


def alert(workspace: str, failures: list[str], concerns: list[str]) -> Message | None:
    if not (failures or concerns):
        return None
    what = f"{counted(len(failures), 'run')} failed" if failures else "needs attention"
    return Message(f"Wearline, {workspace}: {what}", [*failures, *concerns], is_alert=True)


def _counts(more_urgent: int, new: int) -> str:
    kinds = {"more urgent job": more_urgent, "new job": new}
    return ", ".join(counted(count, kind) for kind, count in kinds.items() if count)


def _job_line(job: Row) -> str:
    part = " ".join(filter(None, [job["asset_id"], job["component"]]))
    urgent = ["more urgent"] * (job["change"] == "more_urgent")
    day = f"scheduled for {job['scheduled_date']}" if job["scheduled_date"] else "not scheduled"
    return f"- {part} ({', '.join([*urgent, day])}). {job['reason']}"  # the reason says when it is due


def _inert(text: str) -> str:
    """A user's text keeps to its line, and calls on nobody in a chat."""
    text = re.sub(r"[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e]+", " ", text)
    text = re.sub(r"(?<!\w)@(?=\w)|@(?=everyone|here)|<(?=[!@#]|at>|https?:)", "\\g<0>\u200b", text)
    return text if len(text) <= LONGEST_LINE else text[: LONGEST_LINE - 3] + "..."
