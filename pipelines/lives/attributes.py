"""The columns of registers and lives files that Wearline has no name for, as text, numbers or covariates."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from fitting.lifetime.search import FITTED, ORIGIN, SITE
from fitting.numerics.arrays import Array
from pipelines.ingest.mapping.numbers import readings_of
from pipelines.settings.fleet import Settings
from pipelines.settings.parts import IndicatorSettings

NUMBER_SHARE = (
    0.9  # tuned: of its filled cells, that make a column one of numbers. The rest count as missing.
)
BLANKS = {"", "-", "?", "n/a", "na", "nan", "null", "unknown"}
ALWAYS_TEXT = SITE, ORIGIN, "system_id"
_PLAIN = r"-?[0-9]{1,30}(?:\.[0-9]+)?"  # such numbers are read in bulk


def key_of(name: str) -> str:
    """Attributes are matched without regard to case, as headers are."""
    return name.strip().lower()


def columns_of(indicator: IndicatorSettings) -> list[str]:
    """Those of the register in which assets have their own limit and level when new."""
    return [name for name in (indicator.threshold_column, indicator.start_column) if name]


def named_attributes(settings: Settings, groups: Iterable[tuple[str, str]]) -> set[str]:
    """Those that later stages will ask for, for these classes and components. Only they are looked up."""
    parts = [settings.part(*group) for group in groups]
    names = [
        name
        for part in parts
        for name in (*part.covariates, part.corrective_cost_column, part.corrective_factor_column)
    ]
    names += [name for part in parts for each in part.indicators.values() for name in columns_of(each)]
    return {SITE, key_of(settings.schedule.route_column)} | {key_of(name) for name in names if name}


def filled(cells: pd.Series) -> pd.Series:
    cells = cells.astype("str").str.strip()
    return cells.mask(cells.str.lower().isin(BLANKS))


def decimal_mark(cells: pd.Series) -> str | None:
    """The mark that reads most of a column, or None if it is one of text."""
    counts = filled(cells).value_counts()
    readings = [readings_of(str(text)) for text in counts.index]
    read = {mark: counts[[mark in each for each in readings]].sum() if readings else 0 for mark in ".,"}
    mark = max(read, key=lambda each: read[each])
    return mark if read[mark] >= NUMBER_SHARE * counts.sum() else None


def numbers_in(cells: pd.Series, mark: str) -> Array:
    """NaN where a cell is empty or is no number."""
    index, texts = pd.factorize(filled(cells))
    values, plain = np.full(len(texts) + 1, np.nan), np.asarray(texts.str.fullmatch(_PLAIN)) & (mark == ".")
    values[:-1][plain] = texts[plain].astype(float)
    # A workbook's own numbers have a point, whatever its text has.
    values[:-1][~plain] = [
        (found := readings_of(text)).get(mark, found.get(".", np.nan)) for text in texts[~plain]
    ]
    return values[index]


@dataclass(frozen=True)
class CovariateColumns:
    """How a class's covariates are read, so that any of its lives are read alike."""

    marks: dict[str, str | None] = field(default_factory=dict)  # by name: the decimal mark, or None for text

    @classmethod
    def of(cls, cells: pd.DataFrame) -> "CovariateColumns":
        return cls(
            {name: None if key_of(name) in ALWAYS_TEXT else decimal_mark(cells[name]) for name in cells}
        )

    def read(self, cells: pd.DataFrame, started_on: pd.Series | None = None) -> dict[str, Array]:
        found = {
            name: numbers_in(cells[name], mark) if mark else _levels(cells[name])
            for name, mark in self.marks.items()
        }
        if started_on is not None:
            found[FITTED] = (started_on - pd.Timestamp(0, unit="s")).dt.days.to_numpy(float)
        return found


def _levels(cells: pd.Series) -> Array:
    index, texts = pd.factorize(filled(cells))
    return np.array([*texts, ""], str)[index]


def covariate_names(given: Iterable[str]) -> list[str]:
    """Each once, and the site under the name by which it is otherwise tried."""
    return list({key_of(name): SITE if key_of(name) == SITE else name for name in given}.values())
