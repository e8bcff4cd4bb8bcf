"""Life models of a run of groups: by class, by failure mode and by asset."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import pandas as pd

from decisions.age_replacement import ClassLife, LifeRecord
from fitting.lifetime.choice import LifeAnalysis, analyse
from fitting.lifetime.lives import Lives
from fitting.lifetime.model import LifeFits, LifeModel
from fitting.lifetime.weibull import Weibull
from fitting.lifetime.weibull_fits import WeibullFits
from fitting.lifetime.weibull_pooled import fit_pooled
from fitting.numerics.arrays import Array
from pipelines.context import RunContext
from pipelines.faults import Fault
from pipelines.handles import NO_ROWS, Rows
from pipelines.lives.fleet import LifeTables
from pipelines.lives.groups import Group

# All tuned, to bound time and memory.
MOST_MODES = 30
ASSETS_AT_ONCE = 50_000
DISTINCT_AGES = 20_000
COLUMNS = ["life_id", "group_id", "asset_id", "watched_age", "ended_by", "count", "entry_age", "age_upper"]
COLUMNS += ["failure_mode", "start_known", "start_doubt", "before_records"]


@dataclass(frozen=True)
class LifeLaw:
    """A group's fit in use, as one element, and what it rests on."""

    fit: LifeFits
    method: str  # "" where no fit can be trusted
    failures: int
    record: LifeRecord
    undated_failures: int = 0  # left out, for want of an install date

    @property
    def in_use(self) -> ClassLife | None:
        return ClassLife(self.fit.law(0), bool(self.fit.wears_out()[0]), self.record) if self.method else None

    @property
    def shape_note(self) -> str:
        return f" (Weibull shape {self.fit.shape[0]:.2f})" if isinstance(self.fit, WeibullFits) else ""

    def of_parts(self, pooled_scale: Array) -> LifeModel:
        """The law of each part. A Weibull law takes its asset's own scale, where it has one."""
        law = self.fit.law(np.zeros(len(pooled_scale), int))
        if not isinstance(law, Weibull) or self.method == "wear_adjusted":
            return law
        return replace(law, scale=np.where(np.isnan(pooled_scale), law.scale, pooled_scale))


@dataclass(frozen=True)
class FittedLaws:
    by_group: dict[int, LifeLaw | Fault]
    weibull_fits: Rows = NO_ROWS
    pooled_scales: Rows = NO_ROWS

    @classmethod
    def joined(cls, many: list["FittedLaws"]) -> "FittedLaws":
        return cls(
            {group: law for laws in many for group, law in laws.by_group.items()},
            Rows.joined(laws.weibull_fits for laws in many),
            Rows.joined(laws.pooled_scales for laws in many),
        )


def fit_life_models(context: RunContext, tables: LifeTables, groups: list[Group]) -> FittedLaws:
    """The groups are adjacent, and share their settings for regression."""
    first = groups[0]
    rows = tables.lives.read(range(first.lives.start, groups[-1].lives.stop), columns=COLUMNS)
    undated = rows.group_id[
        rows.start_doubt.eq("no_install_date") & rows.ended_by.eq("failure")
    ].value_counts()
    rows = rows[rows.start_known & ~rows.before_records & rows.watched_age.notna()]
    rows = rows.assign(failed=rows.ended_by.eq("failure"), group=rows.group_id - first.id)
    names = pd.DataFrame([group.names for group in groups], dtype="str")
    priors = [
        (prior.shape, prior.scale) if (prior := group.settings.prior_life) else (np.nan,) * 2
        for group in groups
    ]
    lives = _merged(as_lives(rows, rows.group, len(groups)))
    classes = analyse(lives, Weibull(*np.transpose(priors)), *first.plotting)
    frames = [fit_rows(classes, lives, names.assign(scope="class"))]
    if (modes := lives_by_mode(rows)) is not None:
        by_mode, about = modes
        labels = names.iloc[about.group].assign(scope="class", failure_mode=about.failure_mode.to_numpy())
        frames.append(fit_rows(analyse(by_mode, None, *first.plotting), by_mode, labels))
    of_assets, pooled_scales = _fit_assets(context, rows[rows.asset_id.notna()], names, classes, first)
    failures, records = lives.failures, life_records(rows, len(groups))
    laws: dict[int, LifeLaw | Fault] = {
        group.id: LifeLaw(
            fit=classes.fit_of(at),
            method=classes.used[at],
            failures=int(failures[at]),
            record=_vouched(records[at], group),
            undated_failures=int(undated.get(group.id, 0)),
        )
        for at, group in enumerate(groups)
    }
    return FittedLaws(laws, context.write(f"class-fits{first.id}", *frames) + of_assets, pooled_scales)


def life_records(rows: pd.DataFrame, groups: int) -> list[LifeRecord]:
    """One a group, from lives that are sorted by their `group`."""
    age = ((rows.watched_age + rows.age_upper.fillna(rows.watched_age)) / 2).to_numpy()
    failed, planned = rows.failed.to_numpy(), rows.ended_by.eq("replacement").to_numpy()
    count, edges = rows["count"].to_numpy(), rows.group.searchsorted(np.arange(groups + 1))
    spans = (slice(*pair) for pair in pairwise(edges))
    return [LifeRecord.of(age[own], failed[own], planned[own], count[own]) for own in spans]


def _vouched(record: LifeRecord, group: Group) -> LifeRecord:
    """A prior is experience from elsewhere, and readings are the signs that crews act on."""
    record = replace(record, trusted_age=np.inf) if group.settings.prior_life else record
    return replace(record, replaced_on_sight=False) if group.indicators else record


def as_lives(rows: pd.DataFrame, group: pd.Series, groups: int) -> Lives:
    age, failed, count, entry, upper = (
        rows[name].to_numpy() for name in ("watched_age", "failed", "count", "entry_age", "age_upper")
    )
    return Lives.of(
        age, failed, count=count, entry=entry, upper=upper, group=np.asarray(group), groups=groups
    )


def fit_rows(analysis: LifeAnalysis, lives: Lives, labels: pd.DataFrame) -> pd.DataFrame:
    """A row for each group and method."""
    counts = labels.reset_index(drop=True).assign(
        failures=lives.failures, suspensions=lives.total(~lives.failed)
    )
    methods = analysis.methods
    method = np.repeat(np.array(list(methods), object), lives.groups)
    columns = {
        name: np.concatenate([getattr(fits, name) for fits in methods.values()])
        for name in vars(methods["mle"])
    }
    columns |= {"method": method, "used": np.tile(analysis.used, len(methods)) == method}
    group, status = np.tile(np.arange(lives.groups), len(methods)), columns["status"]
    located = np.repeat([name.endswith("3p") for name in methods], lives.groups)
    keep = ~(located & counts.scope.eq("asset").to_numpy()[group] & (status == "few_failures")) & (
        status != "no_prior"
    )
    kept = pd.DataFrame({name: column[keep] for name, column in columns.items()})
    return pd.concat([counts.take(group[keep]).reset_index(drop=True), kept], axis=1)


def _fit_assets(
    context: RunContext, rows: pd.DataFrame, names: pd.DataFrame, classes: LifeAnalysis, first: Group
) -> tuple[Rows, Rows]:
    """Their rows of `weibull_fits`, and the pooled scale of each part in service."""
    opens = (rows.asset_id != rows.asset_id.shift()) | (rows.group != rows.group.shift())
    assets = rows[opens]
    lives = as_lives(rows, opens.cumsum() - 1, len(assets))
    pooled = fit_pooled(lives, assets.group.to_numpy(), classes.chosen)
    running = rows.ended_by.isna().to_numpy()
    scales = pd.DataFrame({"life_id": rows.life_id[running], "scale": pooled.scale[lives.group[running]]})
    fits = NO_ROWS
    for start in range(0, len(assets), ASSETS_AT_ONCE):
        batch = slice(start, start + ASSETS_AT_ONCE)
        chosen = np.zeros(len(assets), bool)
        chosen[batch] = True
        own, shrunk = lives.only(chosen), pooled.part(batch)
        analysis = analyse(own, None, *first.plotting)
        analysis = LifeAnalysis(analysis.methods | {"pooled": shrunk}, np.where(shrunk.trusted, "pooled", ""))
        labels = names.iloc[assets.group[batch]].assign(
            scope="asset", asset_id=assets.asset_id[batch].to_numpy()
        )
        fits += context.write(f"asset-fits{first.id}-{start}", fit_rows(analysis, own, labels))
    return fits, context.write(f"pooled-scales{first.id}", scales)


def lives_by_mode(rows: pd.DataFrame) -> tuple[Lives, pd.DataFrame] | None:
    """Each mode's lives, in which a failure by any other mode is a suspension."""
    counts = (
        rows[rows.failed]
        .groupby(["group", "failure_mode"])["count"]
        .sum()
        .sort_values(ascending=False, kind="stable")
    )
    about = counts.groupby("group").head(MOST_MODES).sort_index().index.to_frame(index=False)
    if about.empty:
        return None
    parts = []
    for number, (group, mode) in enumerate(about.itertuples(index=False)):
        own = rows.iloc[slice(*rows.group.searchsorted([group, group + 1]))]
        parts.append(
            _merged(
                as_lives(
                    own.assign(failed=own.failed & own.failure_mode.eq(mode)),
                    own.group * 0 + number,
                    len(about),
                )
            )
        )
    names = "age", "failed", "count", "entry", "upper", "group"
    columns = {name: np.concatenate([getattr(part, name) for part in parts]) for name in names}
    return Lives(**columns, groups=len(about)), about


def _merged(lives: Lives) -> Lives:
    """In a huge group, ages within 0.05 % of each other count as ties. That moves no fit in its fifth digit."""
    huge = (np.bincount(lives.group, minlength=lives.groups) > DISTINCT_AGES)[lives.group]
    if not huge.any():
        return lives

    def rounded(age: Array) -> Array:
        return np.where(
            huge & (age > 0), np.exp(np.round(np.log(np.where(age > 0, age, 1)) * 2000) / 2000), age
        )

    lives = replace(lives, age=rounded(lives.age), entry=rounded(lives.entry), upper=rounded(lives.upper))
    frame = pd.DataFrame(
        {name: getattr(lives, name) for name in ("group", "age", "failed", "entry", "upper", "count")}
    )
    tied = frame.groupby(list(frame.columns[:-1]), dropna=False, as_index=False).sum()
    return Lives.of(**{str(name): tied[name].to_numpy() for name in tied}, groups=lives.groups)
