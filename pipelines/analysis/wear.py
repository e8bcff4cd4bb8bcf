"""Fit one monitored group's wear model and policy."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from decisions import lookahead, periodic
from decisions.kc import Kc
from decisions.policy import Policy
from decisions.simulation import draw_fleet
from decisions.terms import Terms
from fitting.degradation.history import History
from fitting.degradation.paths import Paths
from fitting.degradation.wear import WearModel
from fitting.degradation.wear_fit import WearFit, fit_wear
from fitting.storable import storable
from pipelines.analysis.groups import Group
from pipelines.night import Night

# Raise it whenever fitting changes, so that stored models are fitted again.
MODEL_VERSION = 3
# At most this many lives of each sort are fitted on; each then stands for several.
SAMPLE = {"failed": 400, "other": 2000, "failed unread": 400, "other unread": 200}
OTHER_READINGS = 3000  # fewer of the other lives are needed where each has many readings
COLUMNS = [
    "life_id",
    "life_key",
    "watched_age",
    "ended_by",
    "start_known",
    "entry_age",
    "count",
    "failure_mode",
]
COLUMNS += ["before_records", "age_upper", "usage_rate", "readings"]


@storable
@dataclass(frozen=True)
class Monitored:
    fit: WearFit
    terms: Terms | None = None
    policy: Policy | None = None
    worn_share: float = 0.0  # of the ended lives, those replaced with readings
    beyond_experience: bool = False  # by the model, most parts outlive the ages that it is trusted for


def fit_monitored(night: Night, group: Group) -> Monitored:
    lives = night.rows("lives", group.first_life, group.end_life, columns=COLUMNS)
    sample = sample_of(lives)
    readings = night.rows("readings", group.first_life, group.end_life, among=sample.life_id.to_numpy())
    fit = fit_wear(history_of(sample, readings, group), group.given, set(group.settings.sudden_modes))
    ended = lives[lives.ended_by.notna()]
    worn_share = float((ended.ended_by.eq("replacement") & (ended.readings > 0)).sum() / max(len(ended), 1))
    model = fit.model
    if model is None:
        return Monitored(fit, worn_share=worn_share)
    terms = terms_for(group, model, lives)
    beyond = bool(model.new_part().forecast.quantile(0.5)[0] > model.experience.trusted_age)
    return Monitored(fit, terms, _policy(group, model, terms) if terms else None, worn_share, beyond)


def terms_for(group: Group, model: WearModel, lives: pd.DataFrame) -> Terms | None:
    usage = lives.usage_rate.dropna()
    typical_life = min(model.new_part().wear.quantile(0.5)[0], model.experience.trusted_age or np.inf)
    return group.terms(typical_life, usage.median() if len(usage) else 0.0)


def sample_of(lives: pd.DataFrame) -> pd.DataFrame:
    """The same lives are drawn every night, so that the model does not jitter."""
    lives = lives[
        lives.age_upper.isna()
        & ((lives.readings > 0) | (lives.start_known & (lives.watched_age > 0) & ~lives.before_records))
    ]
    sort = (~lives.ended_by.eq("failure")).astype(int) + 2 * (lives.readings == 0)
    by_sort = lives.life_key.groupby(sort)
    limits, others = np.array(list(SAMPLE.values())), lives.readings[sort == 1]
    limits[1] = np.clip(OTHER_READINGS // np.ceil(others.median()) if len(others) else 0, 200, limits[1])
    size, most = by_sort.transform("size"), limits[sort]
    return lives.assign(weight=lives["count"] * np.maximum(size / most, 1))[
        by_sort.rank(method="first") <= most
    ]


def history_of(lives: pd.DataFrame, readings: pd.DataFrame, group: Group) -> History:
    return History(
        lives.watched_age.to_numpy(),
        lives.ended_by.eq("failure").to_numpy(),
        lives.ended_by.isin(["failure", "replacement", "retire"]).to_numpy(),
        lives.start_known.to_numpy(),
        lives.entry_age.to_numpy(),
        lives.weight.to_numpy(),
        lives.failure_mode.fillna("").to_numpy(object),
        paths_of(lives, readings, group),
    )


def paths_of(lives: pd.DataFrame, readings: pd.DataFrame, group: Group) -> dict[str, Paths]:
    """Each indicator's readings of these lives, which are numbered in their order here."""
    readings = readings[readings.life_id.isin(lives.life_id)]
    life = np.searchsorted(lives.life_id.to_numpy(), readings.life_id.to_numpy())
    every = Paths(life, readings.age.to_numpy(), readings.value.to_numpy(), len(lives))
    every = replace(every, worst_spot=readings.worst.to_numpy(float), scale_end=readings.scale_end.to_numpy())
    return {name: every.rows(readings.indicator.eq(name).to_numpy()) for name in group.indicators}


def _policy(group: Group, model: WearModel, terms: Terms) -> Policy:
    if group.settings.policy == "lookahead":
        return lookahead.learn(model, terms)
    if group.settings.policy == "periodic":
        given = group.settings.periodic
        return periodic.optimise(
            model, draw_fleet(model, 4000, 1), terms, given.interval, given.preventive_share
        )
    return Kc()
