"""Fit one monitored group's wear model and policy."""

from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
import pandas as pd

from decisions.costs import Costs
from decisions.policies import policy_class
from decisions.policies.condition import ConditionPolicy
from decisions.policies.kc import Kc
from fitting.degradation.wear import WearModel
from fitting.degradation.wear_fit import WearFit, fit_wear
from fitting.history import PartHistory
from fitting.scoring.outcomes import Score
from fitting.storable import storable
from fitting.wear_accuracy import ONE_IN, Candidate, accuracy_on, held_out_accuracy
from pipelines.lives.fleet import LifeTables
from pipelines.lives.groups import Group
from pipelines.lives.history import LIFE_COLUMNS, history_of

# Raise it whenever fitting changes, so that stored models are fitted again.
MODEL_VERSION = 10
# Tuned. At most this many lives of each sort are fitted on; each then stands for several.
SAMPLE = {"failed": 400, "other": 2000, "failed unread": 400, "other unread": 200}
OTHER_READINGS = 3000  # tuned: fewer of the other lives are needed where each has many readings
COLUMNS = [*LIFE_COLUMNS, "before_records", "age_upper", "readings"]


@storable
@dataclass(frozen=True)
class ClassWear:
    """What is stored of a class with readings."""

    fit: WearFit
    costs: Costs | None = None
    policy: ConditionPolicy | None = None
    worn_share: float = 0.0  # of the ended lives, those replaced with readings
    beyond_experience: bool = False  # by the model, most parts outlive the ages that it is trusted for
    accuracy: dict[Candidate, Score] = field(default_factory=dict)


def fit_class_wear(tables: LifeTables, group: Group, *, scored: bool = True) -> ClassWear:
    lives = tables.lives.read(group.lives, columns=COLUMNS)
    sample, spare = samples_of(lives)
    used = pd.concat([sample, spare]).life_id.to_numpy()
    readings, work = (each.read(group.lives, used) for each in (tables.readings, tables.work_done))
    history = _history(group, sample, readings, work)
    fit_on = partial(
        fit_wear,
        given=group.given,
        sudden_modes=set(group.settings.sudden_modes),
        conditions=group.conditions,
    )
    fit = fit_on(history)
    ended = lives[lives.ended_by.notna()]
    worn_share = float((ended.ended_by.eq("replacement") & (ended.readings > 0)).sum() / max(len(ended), 1))
    if (wear := fit.model) is None:
        return ClassWear(fit, worn_share=worn_share)
    new, trusted_age = wear.new_part(), wear.experience.trusted_age
    costs = group.costs(min(new.wear.quantile(0.5)[0], trusted_age or np.inf))
    if costs and wear.restorations:
        costs = replace(
            costs, service_cost=group.settings.service_cost or _logged_service_cost(tables, group)
        )
    beyond_experience = bool(new.forecast.quantile(0.5)[0] > trusted_age)
    policy = _tuned(group, wear, costs) if costs else None
    accuracy = {}
    if scored and spare is not None:
        accuracy = accuracy_on(fit, _history(group, spare, readings, work))
    elif scored:
        accuracy = held_out_accuracy(fit_on, fit, history)
    return ClassWear(fit, costs, policy, worn_share, beyond_experience, accuracy)


def _history(group: Group, lives: pd.DataFrame, readings: pd.DataFrame, work: pd.DataFrame) -> PartHistory:
    history = history_of(group, lives, readings, work)
    # In this order, no fit can depend on what the assets are called.
    return history.take(np.argsort(history.draw))


def _logged_service_cost(tables: LifeTables, group: Group) -> float | None:
    work = tables.work_done.read(group.lives)
    paid = work.cost[work.event.eq("service") & (work.cost > 0)]
    return float(paid.median()) if len(paid) else None


def _tuned(group: Group, wear: WearModel, costs: Costs) -> ConditionPolicy:
    """A class whose policy does not go by readings is still replayed with K_C."""
    kind = policy_class(group.settings.policy)
    return (kind if issubclass(kind, ConditionPolicy) else Kc).tune(wear, costs, group.policy_options)


def samples_of(lives: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame | None]:
    """The lives to fit on, and others with readings to score on, if each sort has enough to spare.

    The same lives are drawn every night, so that the model does not jitter.
    """
    lives = lives[
        lives.age_upper.isna()
        & ((lives.readings > 0) | (lives.start_known & (lives.watched_age > 0) & ~lives.before_records))
    ]
    sort = (~lives.ended_by.eq("failure")).astype(int) + 2 * (lives.readings == 0)
    by_sort = lives.draw.groupby(sort)
    limits, others = np.array(list(SAMPLE.values())), lives.readings[sort == 1]
    limits[1] = np.clip(OTHER_READINGS // np.ceil(others.median()) if len(others) else 0, 200, limits[1])
    size, most, rank = by_sort.transform("size"), limits[sort], by_sort.rank(method="first")
    sample = lives.assign(count=lives["count"] * np.maximum(size / most, 1))[rank <= most]
    read, spared = lives.readings > 0, most // ONE_IN
    if not read.any() or (size < most + spared)[read].any():
        return sample, None
    return sample, lives.assign(count=lives["count"] * size / spared)[
        read & (rank > most) & (rank <= most + spared)
    ]
