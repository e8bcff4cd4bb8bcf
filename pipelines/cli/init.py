"""`wearline init`."""

import filecmp
import glob
import json
import re
import shutil
import tempfile
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from pipelines.errors import RefusedError, UsageError
from pipelines.ingest.mapping.proposal import Proposal, propose
from pipelines.ingest.mapping.records import read_records
from pipelines.ingest.parsing.files import is_data_file
from pipelines.ingest.preview import split
from pipelines.settings.fleet import FILL_IN, Settings
from pipelines.terminal import say

MOST_CLASSES = 50
_OPENING = f"""# Written by `wearline init`. Check each line marked GUESS, and complete each marked {FILL_IN}.
# `wearline check` shows how the files are read with these settings.
"""
_DEFAULTS = f"""
[defaults] # a class can override each of these
preventive_cost = 1000 # {FILL_IN}: what a planned replacement costs
corrective_cost = 5000 # {FILL_IN}: what a failure costs, lost production included
inspection_cost = 50 # {FILL_IN}: what one inspection costs
"""


@dataclass
class Found:
    file: str
    sheet: str
    proposal: Proposal | None = None
    refusal: str | None = None
    records: pd.DataFrame | None = None


def initialise(folder: Path, files: list[Path]) -> None:
    settings, inbox = folder / "fleet.toml", folder / "inbox"
    if settings.exists():
        raise UsageError(
            f"{settings} exists already. To add files, copy them into {inbox} and run `wearline check {folder}`."
        )
    files = [
        each
        for path in files or [inbox] * inbox.is_dir()
        for each in (sorted(path.iterdir()) if path.is_dir() else [path])
        if is_data_file(each) and not each.is_dir()
    ]
    found = [table for file in files for table in _look_at(file)]
    inbox.mkdir(parents=True, exist_ok=True)
    for file in files:
        if not (inbox / file.name).exists():
            shutil.copy2(file, inbox / file.name)
        elif not filecmp.cmp(file, inbox / file.name, shallow=False):
            raise UsageError(f"{inbox} already has a different {file.name}. Rename one of them.")
    settings.write_text(_fleet_toml(found), encoding="utf-8")
    for table in found:
        what = f"looks like {table.proposal.kind}" if table.proposal else "not understood"
        say(
            f"{table.file}{f' [{table.sheet}]' * bool(table.sheet)}: {what}{'; needs a setting' * bool(table.refusal)}"
        )
    say(f"\nWrote {settings}. Complete the lines marked {FILL_IN} and check those marked GUESS, then:")
    say(f"  wearline check {folder}\n  wearline run {folder}")


def _look_at(file: Path) -> list[Found]:
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        try:
            load, sheets = split(file, scratch)
        except RefusedError as error:
            return [Found(file.name, "", refusal=str(error))]
        found = {sheet.name: Found(file.name, sheet.name) for sheet in sheets}
        for sheet in sheets:
            try:
                found[sheet.name].proposal = propose(
                    sheet, sheet.name if len(sheets) > 1 else file.name.partition(".")[0]
                )
            except RefusedError as error:
                found[sheet.name].refusal = str(error)
        sources = [
            {"files": "*", "sheet": each.sheet} | each.proposal.settings()
            for each in found.values()
            if each.proposal
        ]
        trial = Settings.model_validate({"sources": sources, "default_class": "equipment"})
        tables = read_records(load, scratch / "cells.parquet", trial, scratch / "records.parquet")
        records = pd.read_parquet(
            scratch / "records.parquet", columns=["sheet_id", "asset_id", "asset_class", "indicator"]
        )
    for number, table in enumerate(tables):
        if each := found.get(table.sheet):
            each.refusal = each.refusal or table.refusal
            each.records = records[records.sheet_id == number].drop_duplicates()
    return list(found.values())


def _fleet_toml(found: list[Found]) -> str:
    records = pd.concat(
        [
            pd.DataFrame(columns=["asset_id", "asset_class", "indicator"]),
            *(each.records for each in found if each.records is not None),
        ]
    )
    class_of = (
        records.dropna(subset=["asset_id", "asset_class"])
        .drop_duplicates("asset_id")
        .set_index("asset_id")
        .asset_class
    )
    records = records.assign(asset_class=records.asset_class.fillna(records.asset_id.map(class_of)))
    text = _OPENING
    if found and class_of.empty and any(each.proposal and each.proposal.kind != "lives" for each in found):
        text += '\ndefault_class = "equipment" # GUESS: no file gives the assets a class, so they all get this one\n'
        records = records.assign(
            asset_class=records.asset_class.mask(
                records.asset_class.isna() & records.asset_id.notna(), "equipment"
            )
        )
    text += '# as_of = "latest" # for old data: decide as of the last record, not today\n' + _DEFAULTS
    for name, rows in list(records.groupby("asset_class"))[:MOST_CLASSES]:
        text += f"\n[classes.{_key(str(name))}]\n"
        for indicator in sorted(rows.indicator.dropna().unique())[:MOST_CLASSES]:
            text += f"# indicators.{_key(indicator)}.threshold = 0 # the level at failure; estimated from failures if left out\n"
    return text + "".join(map(_source, found))


def _source(found: Found) -> str:
    lines = [
        "",
        "[[sources]]",
        f'files = {_text(glob.escape(found.file))} # widen it, as in "export_*.csv", to cover later files',
    ]
    lines += [f"sheet = {_text(found.sheet)}"] * bool(found.sheet)
    if proposal := found.proposal:
        lines.append(f"kind = {_text(proposal.kind)}")
        if proposal.recognised:
            lines.append(
                _comment(
                    "Recognised: "
                    + ", ".join(f"{column} as {key}" for key, column in proposal.recognised.items())
                )
            )
        for setting, pairs in (
            ("columns", proposal.columns),
            ("values", proposal.values),
            ("indicators", proposal.indicators),
        ):
            lines += [f"{setting}.{_key(key)} = {_text(value)} # GUESS" for key, value in pairs.items()]
        choices = (
            "failure, replacement, install, retire, repair, service, meter or ignore"
            if proposal.kind == "events"
            else "failure, suspension or ignore"
        )
        for word, meaning in proposal.words.items():
            line = f"{proposal.words_setting}.{_key(word)} = {_text(meaning or '')}"
            lines.append(f"{line} # GUESS" if meaning else f"# {line} # {FILL_IN}: {choices}")
        if proposal.kind == "events" and "failure" in proposal.words.values():
            lines.append(
                '# "failure" means that the part was then renewed. Use "repair" if the same part stayed in place.'
            )
        lines += [_comment("Not used: " + ", ".join(proposal.unused))] * bool(proposal.unused)
    if found.refusal:
        lines.append(_comment(f"{FILL_IN}: {found.refusal}"))
        lines += [f"# {setting}" for setting in re.findall(r"`(\w+ = [^`]+)`", found.refusal)[:1]]
        lines += ['# kind = "ignore" # if it is not a log'] * (found.proposal is None)
    return "\n".join(lines) + "\n"


def _text(text: str) -> str:
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")


def _key(text: str) -> str:
    return text if re.fullmatch(r"[A-Za-z0-9_-]+", text) else _text(text)


def _comment(text: str) -> str:
    return "# " + re.sub(r"[\x00-\x1f\x7f]", " ", text)
