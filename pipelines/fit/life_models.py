"""Life models of a run of groups: by class, by failure mode and by asset."""

from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from decisions.policies import policy_class
from fitting.lifetime.choice import LifeAnalysis, analyse
from fitting.lifetime.model import LifetimeModel
from fitting.lifetime.search import ORIGIN, SITE
from fitting.lifetime.selection import ASSET
from fitting.lifetime.weibull import Weibull
from fitting.numerics.arrays import Array
from pipelines.fit import class_laws, law_tables
from pipelines.fit.asset_fits import fit_assets
from pipelines.fit.results import FitTables
from pipelines.fit.samples import as_lives, as_sample, lives_by_mode, usable, with_ties_merged
from pipelines.fit.weibull_tables import class_rows, mode_rows
from pipelines.lives.attributes import CovariateColumns, covariate_names
from pipelines.lives.fleet import LifeTables
from pipelines.lives.groups import Group
from pipelines.lives.history import days_of, last_days_of
from pipelines.run.context import RunContext
from pipelines.run.faults import Fault
from pipelines.run.handles import NO_ROWS, Rows

COLUMNS = ["life_id", "group_id", "asset_id", "watched_age", "ended_by", "count", "entry_age", "age_upper"]
COLUMNS += ["failure_mode", "start_known", "why_start_unknown", "before_records", "seen_for", "started_on"]
COLUMNS += ["start_at", "ends_on", "now_date"]


@dataclass(frozen=True)
class FittedLaws:
    by_group: dict[int, LifetimeModel | Fault]
    pooled_ratios: Rows = NO_ROWS
    tables: FitTables = field(default_factory=FitTables)
    columns: dict[int, CovariateColumns] = field(default_factory=dict)  # how each group's covariates are read

    @classmethod
    def joined(cls, many: list["FittedLaws"]) -> "FittedLaws":
        return cls(
            {group: law for laws in many for group, law in laws.by_group.items()},
            Rows.joined(laws.pooled_ratios for laws in many),
            FitTables.joined([laws.tables for laws in many]),
            {group: columns for laws in many for group, columns in laws.columns.items()},
        )

    def of(self, groups: list[Group]) -> "FittedLaws":
        """No more than a task on these groups needs."""
        ids = [group.id for group in groups]
        return FittedLaws({at: self.by_group[at] for at in ids}, columns={at: self.columns[at] for at in ids})


def fit_life_models(
    context: RunContext, tables: LifeTables, groups: list[Group], watched: set[int]
) -> FittedLaws:
    """The groups are adjacent, and share their settings for regression. The readings of the `watched` show wear."""
    first, span = groups[0], range(groups[0].lives.start, groups[-1].lives.stop)
    every = tables.lives.read(span, columns=COLUMNS)
    every = every.assign(failed=every.ended_by.eq("failure"), group=every.group_id - first.id)
    undated = every.group[every.why_start_unknown.eq("no_install_date") & every.failed].value_counts()
    every = usable(every)
    rows = every[every.start_known]
    names = pd.DataFrame([group.names for group in groups], dtype="str")
    priors = [
        (prior.shape, prior.scale or np.nan) if (prior := group.settings.prior_life) else (np.nan,) * 2
        for group in groups
    ]
    lives = with_ties_merged(as_lives(rows, rows.group, len(groups)))
    classes = analyse(lives, Weibull(*np.transpose(priors)), *first.plotting)
    wanted = {name for group in groups for name in covariate_names([*group.settings.covariates, SITE])}
    cells = tables.attributes_of(span, sorted(wanted | {ORIGIN}))
    columns = {
        group.id: _covariate_columns(group, cells.loc[group.lives.start : group.lives.stop - 1])
        for group in groups
    }
    laws, factor, published = _choose_laws(groups, every, cells.loc[every.life_id], classes, columns, watched)
    laws = [replace(law, undated_failures=int(undated.get(at, 0))) for at, law in enumerate(laws)]
    frames = [class_rows(classes, lives, names.assign(scope="class"), laws)]
    if (modes := lives_by_mode(rows)) is not None:
        by_mode, about = modes
        labels = names.iloc[about.group].assign(scope="class", failure_mode=about.failure_mode.to_numpy())
        frames.append(mode_rows(analyse(by_mode, None, *first.plotting), by_mode, labels))
    rows = rows.assign(factor=factor[every.start_known.to_numpy()])
    of_assets, ratios = fit_assets(context, rows[rows.asset_id.notna()], names, laws, first)
    written = {
        name: context.write(f"{name}-of{first.id}", pd.DataFrame(rows)) for name, rows in published.items()
    }
    weibull_fits = context.write(f"class-fits{first.id}", *frames) + of_assets
    by_group: dict[int, LifetimeModel | Fault] = {
        group.id: law for group, law in zip(groups, laws, strict=True)
    }
    return FittedLaws(by_group, ratios, FitTables(weibull_fits, **written), columns)


def _covariate_columns(group: Group, cells: pd.DataFrame) -> CovariateColumns:
    """Those that the user has named, and those that are tried unasked."""
    unasked = [SITE, ORIGIN] if cells[ORIGIN].notna().any() else [SITE]
    return CovariateColumns.of(cells[covariate_names([*group.settings.covariates, *unasked])])


def _goes_by_readings(group: Group) -> bool:
    """Its parts are advised from readings against a stated limit, and its law of ages is only a fallback."""
    has_limit = any(given.threshold is not None for given in group.given.values())
    return has_limit and policy_class(group.settings.policy).timed_by_readings


def _choose_laws(
    groups: list[Group],
    rows: pd.DataFrame,
    cells: pd.DataFrame,
    classes: LifeAnalysis,
    columns: dict[int, CovariateColumns],
    watched: set[int],
) -> tuple[list[LifetimeModel], Array, dict[str, list[dict[str, Any]]]]:
    """Each group's law, each life's factor by its covariates, and the rows to publish."""
    every, planned = as_sample(rows), rows.ended_by.eq("replacement").to_numpy()
    first_day = days_of(rows.started_on)
    began = np.where(np.isnan(first_day), rows.start_at.to_numpy(float), first_day)
    last_day = np.where(np.isnan(first_day), np.nan, last_days_of(rows))
    laws, factor = [], np.ones(len(rows))
    published: dict[str, list[dict[str, Any]]] = {
        "life_models": [],
        "covariate_effects": [],
        "data_quality": [],
    }
    edges = rows.group.searchsorted(np.arange(len(groups) + 1))
    for at, (group, pair) in enumerate(zip(groups, pairwise(edges), strict=True)):
        its_rows, named = slice(*pair), covariate_names(group.settings.covariates)
        group_cells = cells.iloc[its_rows][list(columns[group.id].marks)]
        is_watched = group.id in watched
        # Readings of wear show a change sooner than failures do.
        covariates = columns[group.id].read(
            group_cells, None if is_watched else rows.started_on.iloc[its_rows]
        )
        covariates[ASSET] = pd.factorize(rows.asset_id.iloc[its_rows])[0]
        sample = replace(every.rows(np.arange(*pair)), covariates=covariates)
        try_rivals = bool(named) or group_cells.nunique().max() > 1 or not _goes_by_readings(group)
        law = class_laws.fit_class(
            sample,
            planned[its_rows],
            named,
            classes.fit_of(at),
            classes.used[at],
            try_rivals=try_rivals,
            may_hide_wear=not (is_watched or group.settings.prior_life),
            began=began[its_rows],
            last_day=last_day[its_rows],
        )
        laws.append(law := _vouched(law, group, is_watched))
        factor[its_rows] = law.factors(covariates, len(sample))[0]
        effects = law.reported_effects
        # A class with no failure has no life to explain, and one that is repaired has a model of its own.
        findings = law_tables.covariate_findings(named, effects, covariates) if law.failures else []
        by_table = {
            "life_models": law_tables.model_rows(law, classes.used[at] or "mle"),
            "covariate_effects": law_tables.effect_rows(law),
            "data_quality": findings + law_tables.change_findings(law) + law_tables.overhaul_findings(law),
        }
        for name, table_rows in by_table.items():
            published[name] += [group.names | row for row in table_rows]
    return laws, factor, published


def _vouched(law: LifetimeModel, group: Group, is_watched: bool) -> LifetimeModel:
    """A prior is experience from elsewhere, and readings of wear are the signs that crews act on."""
    if group.settings.prior_life:
        law = replace(law, record=replace(law.record, trusted_age=np.inf))
    if is_watched:  # however alike their ages, such parts were not replaced by the calendar
        law = replace(law, record=replace(law.record, replaced_on_sight=False))
    return law
