"""Life models of a run of groups: by class, by failure mode and by asset."""

from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from decisions.policies import policy_class
from fitting.lifetime.choice import LifeAnalysis, analyse
from fitting.lifetime.class_law import ASSET
from fitting.lifetime.goodness import with_test_of_fit
from fitting.lifetime.lives import Lives
from fitting.lifetime.search import SITE
from fitting.lifetime.weibull import Weibull
from fitting.lifetime.weibull_fits import WeibullFits
from fitting.lifetime.weibull_pooled import fit_pooled
from fitting.numerics.arrays import Array
from pipelines.context import RunContext
from pipelines.faults import Fault
from pipelines.fit import class_laws
from pipelines.fit.class_laws import LifeLaw, as_lives
from pipelines.handles import NO_ROWS, Rows
from pipelines.lives.attributes import CovariateColumns, covariate_names
from pipelines.lives.fleet import LifeTables
from pipelines.lives.groups import Group

# All tuned, to bound time and memory.
MOST_MODES = 30
ASSETS_AT_ONCE = 50_000
DISTINCT_AGES = 20_000
PLANNED_SHARE = (
    0.25  # tuned: with more of its lives ending in planned work, a place is not renewed by failures
)
COLUMNS = ["life_id", "group_id", "asset_id", "watched_age", "ended_by", "count", "entry_age", "age_upper"]
COLUMNS += ["failure_mode", "start_known", "start_doubt", "before_records", "seen_for", "started_on"]


@dataclass(frozen=True)
class FittedLaws:
    by_group: dict[int, LifeLaw | Fault]
    weibull_fits: Rows = NO_ROWS
    pooled_ratios: Rows = NO_ROWS
    life_models: Rows = NO_ROWS
    covariate_effects: Rows = NO_ROWS
    data_quality: Rows = NO_ROWS

    @classmethod
    def joined(cls, many: list["FittedLaws"]) -> "FittedLaws":
        tables = (name for name in vars(cls({})) if name != "by_group")
        return cls(
            {group: law for laws in many for group, law in laws.by_group.items()},
            **{name: Rows.joined(getattr(laws, name) for laws in many) for name in tables},
        )


def fit_life_models(context: RunContext, tables: LifeTables, groups: list[Group]) -> FittedLaws:
    """The groups are adjacent, and share their settings for regression."""
    first, span = groups[0], range(groups[0].lives.start, groups[-1].lives.stop)
    every = tables.lives.read(span, columns=COLUMNS)
    every = every.assign(failed=every.ended_by.eq("failure"), group=every.group_id - first.id)
    undated = every.group[every.start_doubt.eq("no_install_date") & every.failed].value_counts()
    every = _usable(every)
    rows = every[every.start_known]
    names = pd.DataFrame([group.names for group in groups], dtype="str")
    priors = [
        (prior.shape, prior.scale or np.nan) if (prior := group.settings.prior_life) else (np.nan,) * 2
        for group in groups
    ]
    lives = _merged(as_lives(rows, rows.group, len(groups)))
    classes = analyse(lives, Weibull(*np.transpose(priors)), *first.plotting)
    wanted = {name for group in groups for name in covariate_names([*group.settings.covariates, SITE])}
    cells = tables.attributes_of(span, sorted(wanted)).loc[every.life_id]
    laws, factor, published = _choose_laws(groups, every, cells, classes)
    laws = [replace(law, undated_failures=int(undated.get(at, 0))) for at, law in enumerate(laws)]
    frames = [class_rows(classes, lives, names.assign(scope="class"), laws)]
    if (modes := lives_by_mode(rows)) is not None:
        by_mode, about = modes
        labels = names.iloc[about.group].assign(scope="class", failure_mode=about.failure_mode.to_numpy())
        frames.append(mode_rows(analyse(by_mode, None, *first.plotting), by_mode, labels))
    rows = rows.assign(factor=factor[every.start_known.to_numpy()])
    of_assets, ratios = _fit_assets(context, rows[rows.asset_id.notna()], names, laws, first)
    return FittedLaws(
        {group.id: law for group, law in zip(groups, laws, strict=True)},
        context.write(f"class-fits{first.id}", *frames) + of_assets,
        ratios,
        **{
            name: context.write(f"{name}-of{first.id}", pd.DataFrame(rows))
            for name, rows in published.items()
        },
    )


def _usable(rows: pd.DataFrame) -> pd.DataFrame:
    """Lives of known start, and those of unknown start that may count, with the time watched as their age."""
    planned, failures = (
        ended.groupby(rows.group).transform("sum") for ended in (rows.ended_by.eq("replacement"), rows.failed)
    )
    counts = ~rows.start_known & (planned <= PLANNED_SHARE * (planned + failures))
    age = rows.watched_age.where(rows.start_known, rows.seen_for.where(counts & (rows.seen_for > 0)))
    rows = rows.assign(
        watched_age=age,
        entry_age=rows.entry_age.where(rows.start_known, 0.0),
        started_on=rows.started_on.where(rows.start_known),
    )
    return rows[~rows.before_records & age.notna()]


def _goes_by_readings(group: Group) -> bool:
    """Its parts are advised from readings against a stated limit, and its law of ages is only a fallback."""
    has_limit = any(given.threshold is not None for given in group.given.values())
    return has_limit and policy_class(group.settings.policy).timed_by_readings


def _choose_laws(
    groups: list[Group], rows: pd.DataFrame, cells: pd.DataFrame, classes: LifeAnalysis
) -> tuple[list[LifeLaw], Array, dict[str, list[dict[str, Any]]]]:
    """Each group's law, each life's factor by its covariates, and the rows to publish."""
    every, planned = class_laws.as_sample(rows), rows.ended_by.eq("replacement").to_numpy()
    laws, factor = [], np.ones(len(rows))
    published: dict[str, list[dict[str, Any]]] = {
        "life_models": [],
        "covariate_effects": [],
        "data_quality": [],
    }
    edges = rows.group.searchsorted(np.arange(len(groups) + 1))
    for at, (group, pair) in enumerate(zip(groups, pairwise(edges), strict=True)):
        own, named = slice(*pair), covariate_names(group.settings.covariates)
        own_cells = cells.iloc[own][covariate_names([*named, SITE])]
        columns = CovariateColumns.of(own_cells)
        # Where there are readings, they show a change sooner than failures do.
        covariates = columns.read(own_cells, None if group.indicators else rows.started_on.iloc[own])
        covariates[ASSET] = pd.factorize(rows.asset_id.iloc[own])[0]
        sample = replace(every.rows(np.arange(*pair)), covariates=covariates)
        try_rivals = bool(named) or own_cells[SITE].nunique() > 1 or not _goes_by_readings(group)
        law = class_laws.fit_class(
            sample, planned[own], named, classes.fit_of(at), classes.used[at], try_rivals=try_rivals
        )
        laws.append(law := _vouched(replace(law, columns=columns), group))
        factor[own] = law.chosen.factors(covariates, len(sample))[0]
        effects = law.chosen.effects or law.chosen.weibull_effects
        # A class with no failure has no life to explain, and one that is repaired has a model of its own.
        findings = class_laws.covariate_findings(named, effects, covariates) if law.failures else []
        by_table = {
            "life_models": class_laws.model_rows(law, classes.used[at] or "mle"),
            "covariate_effects": class_laws.effect_rows(law),
            "data_quality": findings + class_laws.change_findings(law),
        }
        for name, table_rows in by_table.items():
            published[name] += [group.names | row for row in table_rows]
    return laws, factor, published


def _vouched(law: LifeLaw, group: Group) -> LifeLaw:
    """A prior is experience from elsewhere, and readings are the signs that crews act on."""
    record = replace(law.record, trusted_age=np.inf) if group.settings.prior_life else law.record
    return replace(law, record=replace(record, replaced_on_sight=False) if group.indicators else record)


def _tested(analysis: LifeAnalysis, lives: Lives) -> LifeAnalysis:
    methods = {
        name: with_test_of_fit(fits, lives) if isinstance(fits, WeibullFits) and name != "prior" else fits
        for name, fits in analysis.methods.items()
    }
    stands = [bool(name) and methods[name].trusted[at] for at, name in enumerate(analysis.used)]
    return LifeAnalysis(methods, np.where(stands, analysis.used, ""))


def mode_rows(analysis: LifeAnalysis, lives: Lives, labels: pd.DataFrame) -> pd.DataFrame:
    return fit_rows(_tested(analysis, lives), lives, labels)


def class_rows(
    classes: LifeAnalysis, lives: Lives, labels: pd.DataFrame, laws: list[LifeLaw]
) -> pd.DataFrame:
    """The plain fits, marked by the test of fit and by which law is in use, and then the rival Weibull fits."""
    methods = _tested(classes, lives).methods
    for at, law in enumerate(laws):
        # A large class's law is chosen on a sample of its lives, and that verdict is the one that counts.
        if method := classes.used[at]:
            status = "poor_fit" if law.chosen.goodness.is_poor else law.fit.status[0]
            methods[method] = methods[method].fill(np.arange(len(laws)) == at, status=status)
    plain = fit_rows(LifeAnalysis(methods, np.array([law.method for law in laws], object)), lives, labels)
    suspensions = lives.total(~lives.failed)
    rivals = [
        {**labels.iloc[at], "suspensions": suspensions[at]} | row
        for at, law in enumerate(laws)
        for row in class_laws.rival_weibulls(law)
    ]
    return (
        pd.concat([plain, pd.DataFrame(rivals).astype(labels.dtypes)], ignore_index=True) if rivals else plain
    )


def fit_rows(analysis: LifeAnalysis, lives: Lives, labels: pd.DataFrame) -> pd.DataFrame:
    """A row for each group and method."""
    counts = labels.reset_index(drop=True).assign(
        failures=lives.failures, suspensions=lives.total(~lives.failed)
    )
    methods = {name: fits for name, fits in analysis.methods.items() if isinstance(fits, WeibullFits)}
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
    context: RunContext, rows: pd.DataFrame, names: pd.DataFrame, laws: list[LifeLaw], first: Group
) -> tuple[Rows, Rows]:
    """Their rows of `weibull_fits`, and for each part in service its pooled scale over its class's."""
    opens = (rows.asset_id != rows.asset_id.shift()) | (rows.group != rows.group.shift())
    assets = rows[opens]
    lives = as_lives(rows, opens.cumsum() - 1, len(assets))
    classes, class_of = _weibulls(laws), assets.group.to_numpy()
    # What its covariates explain is not the asset's own.
    factor = rows.factor.to_numpy()
    paced = replace(lives, age=lives.age / factor, entry=lives.entry / factor, upper=lives.upper / factor)
    pooled = fit_pooled(paced, class_of, classes)
    running, ratio = rows.ended_by.isna().to_numpy(), pooled.scale / classes.scale[class_of]
    ratios = pd.DataFrame({"life_id": rows.life_id[running], "ratio": ratio[lives.group[running]]})
    latest = factor[np.cumsum(np.bincount(lives.group, minlength=len(assets))) - 1]
    pooled = replace(
        pooled, **{name: getattr(pooled, name) * latest for name in ("scale", "scale_lower", "scale_upper")}
    )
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
    return fits, context.write(f"pooled-ratios{first.id}", ratios)


def _weibulls(laws: list[LifeLaw]) -> WeibullFits:
    """Each class's Weibull fit in use. Assets are not pooled under another family."""
    fits = [(law.weibull if law.method else None) or WeibullFits.blank(1, "no_class_fit") for law in laws]
    return WeibullFits(
        **{name: np.concatenate([getattr(fit, name) for fit in fits]) for name in vars(fits[0])}
    )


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
