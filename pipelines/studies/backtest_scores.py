"""The loss and the coverage of replayed forecasts, with lives that have not failed counted as censored."""

import numpy as np
import pandas as pd

from fitting.scoring.outcomes import Outcomes, through_quantiles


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
    compared = rows[rows.baseline_p50.notna()]
    if not compared.failed.any():
        return {"loss": _score(rows, "rul")[0], "coverage": _score(rows, "rul")[1]}
    # Both losses are taken over the same forecasts.
    baseline_loss, baseline_coverage = _score(compared, "baseline")
    return {
        "loss": _score(compared, "rul")[0],
        "coverage": _score(rows, "rul")[1],
        "baseline_loss": baseline_loss,
        "baseline_coverage": baseline_coverage,
    }


def _score(rows: pd.DataFrame, prefix: str) -> tuple[float, float]:
    mean_life = rows[rows.failed].drop_duplicates(["life_id", "life"]).life.mean()
    remaining = np.maximum(rows.remaining.to_numpy(), 0)
    outcomes = Outcomes(
        remaining, rows.failed.to_numpy(), rows.life_id.to_numpy(), np.ones(len(rows)), mean_life
    )
    forecast = through_quantiles(rows[[f"{prefix}_p05", f"{prefix}_p50", f"{prefix}_p95"]].to_numpy())
    return outcomes.loss(forecast), outcomes.coverage(forecast)
