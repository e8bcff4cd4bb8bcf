"""Read a table as a proposal says, to see whether its rows bear the proposal out."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from pipelines.ingest.guessing.proposal import Proposal
from pipelines.ingest.guessing.roles import DEFAULT_CLASS
from pipelines.ingest.mapping.records import read_records
from pipelines.ingest.mapping.vocabulary import FLAGS, plain
from pipelines.settings.fleet import Settings
from pipelines.store.manifest import Load

SEEN = ["kind", "asset_id", "asset_class", "event", "indicator", "date", "meter", "value"]


@dataclass
class Trial:
    records: pd.DataFrame  # that it would load, with the columns of `SEEN`
    refusal: str | None = None
    contradiction: str | None = None  # why most of its rows would be rejected


def try_out(load: Load, proposal: Proposal) -> Trial:
    sheet = proposal.table.sheet
    own = {"files": "*", "sheet": sheet.name} | proposal.settings()
    sources = [own, {"files": "*", "kind": "ignore"}]
    settings = Settings.model_validate({"sources": sources, "default_class": DEFAULT_CLASS})
    target = Path(sheet.path).with_name("records.parquet")
    (table,) = (
        table for table in read_records(load, sheet.path, settings, target) if table.sheet == sheet.name
    )
    records = pd.read_parquet(target, columns=[*SEEN, "line", "reason"])
    read = records[records.reason.isna() & (records.kind != "ignored")]
    trial = Trial(read[SEEN], table.refusal)
    # An unknown word is no contradiction: it waits for its meaning.
    wrong = records[(records.kind == "rejected") & ~records.reason.fillna("").str.startswith("unknown")]
    if len(wrong := wrong[~wrong.line.isin(read.line)]) > table.rows / 2:
        trial.contradiction = f"{len(wrong):,} of its {table.rows:,} rows do not bear that out, as line {wrong.line.iloc[0]}: {wrong.reason.iloc[0]}"
    return trial


@dataclass
class Examined:
    """A file or sheet, and what came of guessing at it."""

    file: str
    sheet: str
    proposal: Proposal | None = None
    problem: str | None = None
    withheld: bool = False  # its guesses are written as comments, so that nothing is loaded on them
    records: pd.DataFrame | None = None  # None unless its guesses are used

    @property
    def where(self) -> str:
        return f"{self.file} [{self.sheet}]" if self.sheet else self.file

    def note(self, trial: Trial) -> None:
        assert self.proposal
        if not self.proposal.kind:
            self.withheld = not trial.refusal  # its headers alone would have loaded it
            listed = ", ".join(column.name for column in self.proposal.table.usable)[:300]
            self.problem = (
                f"its values show no kind of log. It has the columns {listed}. Set `kind` and `columns`."
            )
        elif trial.contradiction:
            self.withheld, self.problem = (
                True,
                f"it looks like {self.proposal.kind}, but {trial.contradiction}",
            )
        elif any(plain(word) in FLAGS and not sense for word, sense in self.proposal.words.items()):
            self.withheld, self.problem = (
                True,
                "nothing shows which way its flag points. Say what each value means.",
            )
        else:
            self.problem, self.records = trial.refusal, trial.records
