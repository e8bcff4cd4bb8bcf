"""Parts' chances of failing by a day, from rows that have the columns of the view `outlooks`."""

from datetime import date

import numpy as np
import pandas as pd

from fitting.forecast import SCORES, Forecast
from fitting.numerics.arrays import Array
from pipelines.lives.use import use_of


def days_from(as_of: date | pd.Series, dates: pd.Series) -> Array:
    """NaN where there is no date."""
    return (pd.to_datetime(dates) - pd.to_datetime(as_of)).dt.days.to_numpy(float)


def dates_after(as_of: date, days: Array) -> Array:
    return (np.datetime64(as_of, "D") + days.astype("timedelta64[D]")).astype("datetime64[s]")


def stacked(log_lives: pd.Series) -> Forecast:
    rows = np.stack(log_lives.tolist()).astype(float) if len(log_lives) else np.zeros((0, len(SCORES)))
    return Forecast.ordered(rows)


def forecast_of(rows: pd.DataFrame) -> tuple[Array, Forecast]:
    """Which rows have a forecast, and those forecasts from today."""
    known = rows.log_life.notna().to_numpy()
    return known, stacked(rows.log_life[known]).survived((rows.age_today - rows.age).to_numpy()[known])


def risk_in_use(rows: pd.DataFrame, span: Array) -> Array:
    """The chance of failing within so much more use. NaN where that or the forecast is unknown."""
    known, forecast = forecast_of(rows)
    risk = np.full(len(rows), np.nan)
    risk[known] = forecast.risk(np.nan_to_num(span[known])) * (span[known] > 0)
    return np.where(rows.has_failed, 1.0, np.where(np.isnan(span), np.nan, risk))


def risk_by(rows: pd.DataFrame, days: pd.Series) -> Array:
    """The chance of failing between each row's own as-of date and its day."""
    span = np.full(len(rows), np.nan)
    for as_of, places in rows.groupby("as_of").indices.items():
        alike = rows.iloc[places]
        span[places] = use_of(alike, as_of).span_within(np.maximum(days_from(as_of, days.iloc[places]), 0))
    return risk_in_use(rows, span)
