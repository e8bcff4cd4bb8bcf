"""Read a table as a proposal says, to see whether its rows bear the proposal out."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from pipelines.ingest.guessing.proposal import Proposal
from pipelines.ingest.guessing.roles import DEFAULT_CLASS
from pipelines.ingest.mapping.records import read_records
from pipelines.settings.fleet import Settings
from pipelines.store.manifest import Load

NAMES = ["asset_id", "asset_class", "indicator"]


@dataclass
class Trial:
    names: pd.DataFrame  # the assets, classes and indicators that it would load
    refusal: str | None = None
    contradiction: str | None = None  # why most of its rows would be rejected


def try_out(load: Load, proposal: Proposal) -> Trial:
    sheet = proposal.table.sheet
    own = {"files": "*", "sheet": sheet.name} | proposal.settings()
    sources = [own, {"files": "*", "kind": "ignore"}]
    settings = Settings.model_validate({"sources": sources, "default_class": DEFAULT_CLASS})
    target = Path(sheet.path).with_name("records.parquet")
    table = next(
        each for each in read_records(load, sheet.path, settings, target) if each.sheet == sheet.name
    )
    records = pd.read_parquet(target, columns=[*NAMES, "kind", "line", "reason"])
    read = records[~records.kind.isin(["rejected", "bad_cell", "ignored"])]
    trial = Trial(read[NAMES].drop_duplicates(), table.refusal)
    # An unknown word is no contradiction: it waits for its meaning.
    wrong = records[(records.kind == "rejected") & ~records.reason.fillna("").str.startswith("unknown")]
    if len(wrong := wrong[~wrong.line.isin(read.line)]) > table.rows / 2:
        trial.contradiction = f"{len(wrong):,} of its {table.rows:,} rows do not bear that out, as line {wrong.line.iloc[0]}: {wrong.reason.iloc[0]}"
    return trial
