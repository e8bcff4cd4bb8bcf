"""What `wearline init` asks at a terminal. With no terminal, or once input ends, every guess stays a guess."""

import re
import sys
from collections.abc import Sequence

from pipelines.ingest.guessing.identity import Link
from pipelines.ingest.guessing.profile import Column
from pipelines.ingest.guessing.proposal import CHOICES, Proposal, fits
from pipelines.ingest.guessing.roles import propose
from pipelines.ingest.mapping import numbers
from pipelines.ingest.mapping.layout import NEEDS
from pipelines.settings.placeholders import EXAMPLE_COSTS
from pipelines.terminal import safe, say, show_table

NONE = "-"
SHOWN_COLUMNS = 60
_ROLES = {
    "asset_id": "names the asset",
    "asset_class": "has the asset's class",
    "installed_on": "has the date of installation",
    "date": "has the date",
    "meter": "has the meter, such as running hours",
    "event": "says what happened",
    "component": "names the component",
    "indicator": "says what was measured",
    "value": "has the reading",
    "age": "has the age at the end of the life",
    "status": "says whether it failed",
    "count": "says how many lives a row stands for",
}


class Interview:
    def __init__(self) -> None:
        self.open = all(stream and stream.isatty() for stream in (sys.stdin, sys.stdout))

    def table(self, where: str, proposal: Proposal, links: dict[Column, Link]) -> Proposal:
        proven = "kind" in proposal.sure and not (proposal.mapped() or proposal.words or proposal.values)
        if not self.open or proven:
            return proposal
        say(f"\n{where}", "bold")
        show_table(
            ["column", "values"],
            [[each.name, each.examples] for each in proposal.table.usable[:SHOWN_COLUMNS]],
        )
        say(f"Enter accepts what is in brackets, and {NONE} means none.", "dim")
        if "kind" not in proposal.sure:
            kind = self._choose("What does it hold?", [*NEEDS, "ignore"], proposal.kind)
            if kind == "ignore":
                return Proposal(proposal.table, kind, sure={"kind"})
            proposal = propose(proposal.table, links, kind) if kind and kind != proposal.kind else proposal
            proposal.sure |= {"kind", *proposal.options} if kind else set()
        if proposal.kind:
            self._columns(proposal)
            self._indicators(proposal)
            self._meanings(proposal)
        return proposal

    def spelling(self, proposal: Proposal, refusal: str) -> bool:
        """Settle the order of dates or the decimal mark, if that is why the table is refused."""
        doubt = re.match(r"line \d+: ('.*' in column '.*') is ambiguous.*`(date_format|decimal) = ", refusal)
        if not doubt or doubt[2] in proposal.options:
            return False
        question, choices = {
            "date_format": ("Does the day or the month come first in", ["day_first", "month_first"]),
            "decimal": ("Which is the decimal mark, as in", [".", ","]),
        }[doubt[2]]
        if answer := self._choose(f"{question} {doubt[1]} of {proposal.table.title}?", choices, None):
            proposal.options[doubt[2]] = answer
            proposal.sure.add(doubt[2])
        return bool(answer)

    def costs(self) -> dict[str, float]:
        if self.open:
            say(
                "\nCosts, all in one currency. Enter leaves an example in place, and the advice then says so.",
                "bold",
            )
        found: dict[str, float] = {}
        for name, (_, meaning) in EXAMPLE_COSTS.items():
            while answer := self._ask(f"{meaning.capitalize()}:"):
                readings = set(numbers.readings_of(answer).values())
                if len(readings) == 1 and (cost := readings.pop()) > 0:
                    found[name] = cost
                    break
                say("Give a number above zero, with no thousands mark.", "yellow")
        return found

    def _columns(self, proposal: Proposal) -> None:
        keys = list(dict.fromkeys([*proposal.mapped(), *proposal.values]))
        wide = {"indicator", "value"} if proposal.indicators else set()
        wide |= {"value", "date"} if "across" in proposal.options else set()
        have = {*proposal.columns, *keys, *wide}
        needs = (need.split() for need in NEEDS[str(proposal.kind)])
        keys += [key for need in needs if not have & set(need) for key in need]
        worded = proposal.columns.get("event"), proposal.columns.get("status")
        for key in keys:
            guess = proposal.columns.get(key)
            question = f"Which column {_ROLES.get(key, 'has the ' + key.replace('_', ' '))}?"
            while (
                answer := self._ask(f"{question} [{f'{guess.name}: {guess.examples}' if guess else NONE}]")
            ) is not None:
                column = guess if not answer else None if answer == NONE else proposal.table.find(answer)
                if answer not in ("", NONE) and not column:
                    say(f"There is no column '{answer}'.", "yellow")
                elif column and not fits(key, column):
                    say(f"'{column.name}' cannot be that: it holds {column.examples}.", "yellow")
                else:
                    proposal.assign(key, column)
                    break
        if worded != (proposal.columns.get("event"), proposal.columns.get("status")):
            proposal.guess_words()

    def _indicators(self, proposal: Proposal) -> None:
        while proposal.indicators:
            listed = ", ".join(each.name for each in proposal.indicators)
            if (
                answer := self._ask(f"Which columns tell its condition? Put commas between them. [{listed}]")
            ) is None:
                return
            names = [answer] if proposal.table.find(answer) else answer.split(",")
            chosen = (
                [proposal.table.find(name.strip()) for name in names] if answer else list(proposal.indicators)
            )
            if all(each and each.is_number for each in chosen):
                proposal.indicators = [each for each in dict.fromkeys(chosen) if each]
                proposal.sure.add("indicators")
                return
            say("Name columns that hold numbers.", "yellow")

    def _meanings(self, proposal: Proposal) -> None:
        if self.open and proposal.kind == "events" and (proposal.words or "event" in proposal.values):
            say(
                "After a failure or a replacement the part is new. After a repair or a service it is the same one.",
                "dim",
            )
        for key, guess in proposal.values.items():
            question = f"What is the {key.replace('_', ' ')} of every row?"
            if key in CHOICES:
                answer = self._choose(question, CHOICES[key], guess)
            else:
                answer = self._ask(f"{question} [{guess}]")
                answer = guess if answer == "" else answer
            if answer:
                proposal.values[key] = answer
                proposal.sure.add(f"values.{key}")
        key = proposal.words_setting.removesuffix("_words")
        for word, guess in proposal.words.items():
            column = proposal.columns[key]
            question = f"What does '{word}' in {column.name} mean ({column.counts[word]:,} of {len(column.cells):,} rows)?"
            if answer := self._choose(question, CHOICES[key], guess):
                proposal.words[word] = answer
                proposal.sure.add(f"{proposal.words_setting}.{word}")

    def _choose(self, question: str, choices: Sequence[str], guess: str | None) -> str | None:
        """The first letters of a choice are enough."""
        while answer := self._ask(f"{question} ({' / '.join(choices)}) [{guess or NONE}]"):
            matches = [each for each in choices if each.startswith(answer.lower())]
            if answer == NONE or len(matches) == 1:
                return matches[0] if matches else None
            say(f"Answer {' or '.join(matches or choices)}.", "yellow")
        return None if answer is None else guess

    def _ask(self, question: str) -> str | None:
        try:
            return input(safe(question).replace("\n", " ") + " ").strip() if self.open else None
        except EOFError:
            self.open = False
            say()
            return None
