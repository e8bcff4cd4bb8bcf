"""What a run tells the person who started it."""

import re
from dataclasses import dataclass, field
from datetime import date

from pipelines import queries
from pipelines.ingest.inbox import Intake
from pipelines.night import Night
from pipelines.publish.database import NAME
from pipelines.publish.results import open_results
from pipelines.settings.fleet import FILL_IN
from pipelines.wording import counted, looking_back

SHOWN = 10


@dataclass
class Summary:
    as_of: date
    refused: bool
    faults: list[str] = field(default_factory=list)  # Wearline's own
    lines: list[str] = field(default_factory=list)
    due: list[tuple[str, ...]] = field(default_factory=list)  # the part, and the reason

    def markdown(self) -> str:
        """Indented as code, so that nothing in a user's text is markup."""
        lines = "\n".join([*self.lines, "", *(f"{part}: {reason}" for part, reason in self.due)]).splitlines()
        return f"# Wearline, as of {self.as_of}\n\n" + "\n".join(f"    {line}" for line in lines)


def summarise(night: Night, warnings: list[str]) -> Summary:
    intake: Intake = night.kept("final")
    summary = Summary(night.as_of, bool(intake.refused))
    with open_results(night.root / NAME) as database:

        def ask(name: str) -> list[tuple]:
            return queries.run(database, f"summary/{name}").fetchall()

        queries.set_variables(database, as_of=night.as_of, read=intake.read or [0], shown=SHOWN)
        (files, loaded, duplicate), rejected, quality = ask("loaded")[0], ask("rejected"), ask("quality")
        actions, summary.due = ask("actions"), ask("due")
        summary.faults = [detail for (detail,) in ask("faults")]
    lines = summary.lines
    repeats = f", and skipped {counted(duplicate, 'duplicate')}" if duplicate else ""
    lines.append(
        f"Loaded {counted(loaded, 'row')} from {counted(files, 'file')}{repeats}."
        if files
        else "No new files."
    )
    lines += [f"Refused {name}: {reason}" for name, reason in intake.refused.items()]
    lines += [f"Skipped {name}: {reason.rstrip('.')}." for name, reason in intake.skipped.items()]
    lines.append(
        f"Rejected {counted(sum(row[0] for row in rejected), 'row')}{' (see rejected_rows):' if rejected else '.'}"
    )
    lines += [f"  {count:,} like {file}, line {line}: {reason}" for count, file, line, reason in rejected[:3]]
    if quality:
        lines.append(
            "Data problems (see data_quality): "
            + ", ".join(f"{count:,} {name}" for name, count, _ in quality)
            + "."
        )
    lines += [detail for name, _, detail in quality if name == "stale_logs"] + warnings
    lines += [f"FAULT. {detail}" for detail in summary.faults[:SHOWN]]
    lines += [looking_back(night.as_of)] * night.looks_back
    settings = (night.root / "fleet.toml").read_text(encoding="utf-8", errors="replace")
    if examples := sorted(set(re.findall(rf"(?m)^(\w+_cost) = (?:1000|5000|50) # {FILL_IN}", settings))):
        lines.append(
            f"Still marked {FILL_IN} in fleet.toml, and only examples: {', '.join(examples)}. The dates depend on them."
        )
    now, week = (sum(row[at] for row in actions) for at in (2, 3))
    kinds = ", ".join(f"{count:,} {action.replace('_', ' ')}" for action, count, *_ in actions)
    lines.append(
        f"{counted(sum(row[1] for row in actions), 'part')} in service on {night.as_of}{': ' + kinds if kinds else ''}."
    )
    if actions:
        lines.append(f"Due now: {now:,}. Due in the next 7 days: {week:,}.")
    return summary
