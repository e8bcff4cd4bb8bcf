"""Replay each group on its own past, correct its risks where that is proven, and publish what was found."""

from dataclasses import asdict, dataclass, field, replace

import numpy as np
import pandas as pd

from fitting.class_model import NextFailure
from fitting.history import PartHistory
from fitting.risk.fit import LEAST_FAILURES, RiskFit, fit_risk
from fitting.risk.signs import ALARM
from pipelines.fit.results import FitTables, GroupModel, fault_row
from pipelines.lives.fleet import LifeTables, Tally
from pipelines.lives.history import LIFE_COLUMNS, PLACE_COLUMNS, covariates_of, history_of, with_signs
from pipelines.run.context import RunContext
from pipelines.run.faults import FIT_FAILED, Fault

COLUMNS = list(dict.fromkeys([*LIFE_COLUMNS, *PLACE_COLUMNS, "origin"]))
MOST_READINGS = 1_000_000  # tuned: a class with more is replayed on a sample of its lives


@dataclass(frozen=True)
class FittedRisks:
    corrected: dict[int, GroupModel] = field(default_factory=dict)  # those that have gained a risk model
    tables: FitTables = field(default_factory=FitTables)


def is_replayed(model: GroupModel, tally: Tally | None) -> bool:
    """A policy with a plan forecasts by a model of its own, and a class with no pace has no days."""
    group = model.group
    failing = group.repairs or (tally is not None and tally.failures >= LEAST_FAILURES)
    return failing and group.usage_rate > 0 and not (model.fault or model.has_plan)


def fit_risks(context: RunContext, tables: LifeTables, models: list[GroupModel]) -> FittedRisks:
    fitted: dict[int, GroupModel] = {}
    frames: dict[str, list[pd.DataFrame]] = {"risk_calibration": [], "alarm_effects": [], "data_quality": []}
    for model in models:
        group = model.group
        try:
            history = _history(tables, model)
            base = NextFailure(model.models) if model.models.can_forecast else None
            # Readings tell of failures that crews prevented, with or without logging it. Other models miss those already.
            adjusted = model.lifetime is not None and model.lifetime.method == "wear_adjusted"
            only_raises = model.models.wear is not None or adjusted
            if fit := fit_risk(base, history, only_raises=only_raises):
                frames["risk_calibration"].append(_calibration(fit).assign(**group.names))
                frames["alarm_effects"].append(_alarm_effects(fit).assign(**group.names))
                if fit.model.corrections or fit.model.fallback:
                    fitted[group.id] = replace(model, models=replace(model.models, risk=fit.model))
        except Exception as error:
            fault = Fault.contain(error, FIT_FAILED, group.label, "its past could not be replayed")
            frames["data_quality"].append(fault_row(group, fault, "Its risks are stated uncorrected."))
    written = {
        name: context.write(f"risks-{name}{models[0].group.id}", *rows) for name, rows in frames.items()
    }
    return FittedRisks(fitted, FitTables(**written))


def _history(tables: LifeTables, model: GroupModel) -> PartHistory:
    group = model.group
    lives = tables.lives.read(group.lives, columns=COLUMNS)
    lives = places = lives[lives.origin.eq("events") & ~lives.before_records]
    if group.readings > MOST_READINGS:
        lives = lives[history_of(group, lives).uniform("replay") < MOST_READINGS / group.readings]
    readings = tables.readings.read(group.lives, lives.life_id.to_numpy()) if group.indicators else None
    work, covariates = tables.work_done.read(group.lives), covariates_of(tables, lives, model.columns)
    history = history_of(group, lives, readings, work, covariates)
    return with_signs(history, lives, places, tables.alarms_of(group.lives))


def _calibration(fit: RiskFit) -> pd.DataFrame:
    return pd.DataFrame([asdict(band) for band in fit.calibration]).assign(
        corrected=bool(fit.model.corrections)
    )


def _alarm_effects(fit: RiskFit) -> pd.DataFrame:
    codes = fit.codes
    used, proposed = (
        np.isin(codes.code, list(names)) for names in (fit.model.sources(ALARM), codes.proposed())
    )
    return pd.DataFrame(
        {
            "code": pd.array(codes.code, "str"),
            "used": used,
            "status": np.select([used, proposed], ["foretells", "adds_nothing"], "unproven"),
            "alarms": codes.alarms.astype(int),
            "window_days": codes.window,
            "failures": codes.failures.astype(int),
            "expected_failures": codes.expected,
            "rate_ratio": codes.failures / codes.expected,
            "rate_ratio_lower": np.minimum(codes.rate_ratio(0.025), codes.failures / codes.expected),
            "rate_ratio_upper": codes.rate_ratio(0.975),
        }
    )
