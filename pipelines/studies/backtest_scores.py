"""The loss and the coverage of replayed forecasts, with lives that have not failed counted as censored."""

import numpy as np
import pandas as pd

from fitting.scoring.outcomes import Outcomes, Score, through_quantiles


def with_scores(groups: pd.DataFrame, judged: pd.DataFrame) -> pd.DataFrame:
    """`groups` are the rows of `backtest`, and `judged` has one row a forecast with what became of the part."""
    scores = {
        key: _scores(rows)
        for key, rows in judged.groupby([judged.asset_class, judged.component.astype("str").fillna("")])
        if rows.failed.any()
    }
    keys = zip(groups.asset_class, groups.component.astype("str").fillna(""), strict=True)
    return groups.join(pd.DataFrame([scores.get(key, {}) for key in keys], groups.index))


def _scores(rows: pd.DataFrame) -> dict[str, float]:
    score, compared = _score(rows, "rul"), rows[rows.baseline_p50.notna()]
    if not compared.failed.any():
        return {"loss": score.loss, "coverage": score.coverage}
    baseline = _score(compared, "baseline")
    return {
        "loss": _score(compared, "rul").loss,  # over the same forecasts as the baseline's
        "coverage": score.coverage,
        "baseline_loss": baseline.loss,
        "baseline_coverage": baseline.coverage,
    }


def _score(rows: pd.DataFrame, prefix: str) -> Score:
    mean_life = rows[rows.failed].drop_duplicates(["life_id", "life"]).life.mean()
    remaining = np.maximum(rows.remaining.to_numpy(), 0)
    outcomes = Outcomes(
        remaining, rows.failed.to_numpy(), rows.life_id.to_numpy(), np.ones(len(rows)), mean_life
    )
    forecast = through_quantiles(rows[[f"{prefix}_p05", f"{prefix}_p50", f"{prefix}_p95"]].to_numpy())
    return outcomes.score(forecast)
