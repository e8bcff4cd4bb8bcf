"""The fleet.toml that `wearline init` writes."""

import glob
import json
import re
from dataclasses import dataclass

import pandas as pd

from pipelines.ingest.guessing.proposal import CHOICES, Proposal
from pipelines.ingest.guessing.roles import DEFAULT_CLASS
from pipelines.ingest.guessing.trial import NAMES, Trial
from pipelines.ingest.mapping.vocabulary import FLAGS, plain
from pipelines.settings.fleet import FILL_IN
from pipelines.settings.placeholders import EXAMPLE_COSTS

MOST_CLASSES = 50
_OPENING = f"""# Written by `wearline init`. Check each line marked GUESS, and complete each marked {FILL_IN}.
# `wearline check` shows how the files are read with these settings.
"""
MOST_STATUSES = 20  # tuned: a column with more words is no status


@dataclass
class Found:
    file: str
    sheet: str
    proposal: Proposal | None = None
    problem: str | None = None
    withheld: bool = False  # its guesses are written as comments, so that nothing is loaded on them
    names: pd.DataFrame | None = None

    @property
    def where(self) -> str:
        return f"{self.file} [{self.sheet}]" if self.sheet else self.file

    def note(self, trial: Trial) -> None:
        assert self.proposal
        self.problem, self.names = trial.refusal, trial.names
        if not self.proposal.kind:
            self.withheld, self.names = not trial.refusal, None  # its headers alone would have loaded it
            listed = ", ".join(each.name for each in self.proposal.table.usable)[:300]
            self.problem = (
                f"its values show no kind of log. It has the columns {listed}. Set `kind` and `columns`."
            )
            return
        if trial.contradiction:
            self.problem = f"it looks like {self.proposal.kind}, but {trial.contradiction}"
        elif any(plain(word) in FLAGS and not sense for word, sense in self.proposal.words.items()):
            self.problem = "nothing shows which way its flag points. Say what each value means."
        else:
            return
        self.withheld, self.names = True, None


def fleet_toml(found: list[Found], costs: dict[str, float]) -> str:
    names = pd.concat(
        [pd.DataFrame(columns=NAMES), *(each.names for each in found if each.names is not None)]
    )
    class_of = (
        names.dropna(subset=["asset_id", "asset_class"])
        .drop_duplicates("asset_id")
        .set_index("asset_id")
        .asset_class
    )
    names = names.assign(asset_class=names.asset_class.fillna(names.asset_id.map(class_of)))
    text, classless = _OPENING, names.asset_class.isna() & names.asset_id.notna()
    kinds = {each.proposal.kind for each in found if each.proposal} - {"lives", "ignore", None}
    if kinds and class_of.empty:
        text += f'\ndefault_class = "{DEFAULT_CLASS}" # GUESS: no file gives the assets a class, so they all get this one\n'
        names = names.assign(asset_class=names.asset_class.mask(classless, DEFAULT_CLASS))
    elif classless.any():
        count = names.asset_id[classless].nunique()
        text += f'\n# default_class = "{DEFAULT_CLASS}" # without it, the rows of {count:,} assets with no class are rejected\n'
    text += '# as_of = "latest" # for old data: decide as of the last record, not today\n'
    text += "\n[defaults] # a class can override each of these\n"
    for name, (example, meaning) in EXAMPLE_COSTS.items():
        text += (
            f"{name} = {costs[name]:.12g} # {meaning}\n"
            if name in costs
            else f"{name} = {example} # {FILL_IN}: {meaning}\n"
        )
    for name, rows in list(names.groupby("asset_class"))[:MOST_CLASSES]:
        text += f"\n[classes.{_key(str(name))}]\n"
        for indicator in sorted(rows.indicator.dropna().unique())[:MOST_CLASSES]:
            text += f"# indicators.{_key(indicator)}.threshold = 0 # the level at failure; estimated from failures if left out\n"
    return text + "".join(map(_source, found))


def _source(found: Found) -> str:
    files = f'files = {_text(glob.escape(found.file))} # widen it, as in "export_*.csv", to cover later files'
    lines, proposal = ["", "[[sources]]", files], found.proposal
    lines += [f"sheet = {_text(found.sheet)}"] * bool(found.sheet)
    if found.problem:
        lines.append(_comment(f"{FILL_IN}: {found.problem}"))
        lines += [_comment(setting) for setting in re.findall(r"`(\w+ = [^`]+)`", found.problem)[:1]]
    if proposal and proposal.kind and found.withheld:
        lines.append('kind = "ignore" # remove this once the lines below are right')
        lines += [line if line.startswith("#") else f"# {line}" for line in _entry(proposal)]
    elif proposal and proposal.kind:
        lines += _entry(proposal)
    else:
        lines.append("# " * (not found.withheld) + 'kind = "ignore" # if it is not a log')
    return "\n".join(lines) + "\n"


def _entry(proposal: Proposal) -> list[str]:
    def line(setting: str, key: str | None, value: object, choices: tuple[str, ...] = ()) -> str:
        name = setting if key is None else f"{setting}.{_key(key)}"
        if value is None:
            return f'# {name} = "" # {FILL_IN}: {", ".join(choices[:-1])} or {choices[-1]}'
        sure = {setting, f"{setting}.{key}"} & proposal.sure
        return f"{name} = {_text(value)}{'' if sure else ' # GUESS'}"

    lines, mapped = [line("kind", None, proposal.kind)], proposal.mapped()
    if proposal.kind == "ignore":
        return lines
    if usual := [f"{each.name} as {key}" for key, each in proposal.columns.items() if key not in mapped]:
        lines.append(_comment(f"Recognised: {', '.join(usual)}"))
    lines += [line(setting, None, value) for setting, value in proposal.options.items()]
    lines += [line("columns", key, name) for key, name in mapped.items()]
    lines += [line("values", key, value, CHOICES.get(key, ())) for key, value in proposal.values.items()]
    lines += [line("indicators", each.name, each.name) for each in proposal.indicators]
    choices = CHOICES[proposal.words_setting.removesuffix("_words")]
    lines += [
        line(proposal.words_setting, word, meaning, choices) for word, meaning in proposal.words.items()
    ]
    if proposal.kind == "events" and "failure" in (*proposal.words.values(), *proposal.values.values()):
        lines.append(
            '# "failure" means that the part was then renewed. Use "repair" if the same part stayed in place.'
        )
    lines += _cancelled_rows(proposal) if proposal.kind == "events" else []
    return lines + [_comment("Not used: " + ", ".join(each.name for each in proposal.spare))] * bool(
        proposal.spare
    )


def _cancelled_rows(proposal: Proposal) -> list[str]:
    """A warning for each unused column that seems to call some orders off."""
    return [
        _comment(
            f"GUESS: {count:,} rows have {word} in {column.name}, and count like the rest. Leave them out of the export, "
            'or read that column as `columns.event` and map the word to "ignore" in `event_words`.'
        )
        for column in proposal.spare
        for word, count in column.counts.items()
        if re.fullmatch(r"(?i)cancell?ed|can|void(ed)?|deleted|duplicate", word)
        and len(column.counts) <= MOST_STATUSES
    ]


def _text(text: object) -> str:
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")


def _key(text: str) -> str:
    return text if re.fullmatch(r"[A-Za-z0-9_-]+", text) else _text(text)


def _comment(text: str) -> str:
    return "# " + re.sub(r"[\x00-\x1f\x7f]", " ", text)
