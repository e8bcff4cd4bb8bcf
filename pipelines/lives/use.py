"""Read from parts' lives how fast they will be used."""

from datetime import date

import numpy as np
import pandas as pd

from decisions.use import Seasons, Use

DAY = 86400


def use_of(lives: pd.DataFrame, as_of: date) -> Use:
    """`lives` are rows of the work file lives.parquet. One that has ended keeps its `usage_rate`."""
    seasonal, today = lives.use_profile.notna().to_numpy(), pd.Timestamp(as_of)
    paces = np.stack(lives.use_profile[seasonal].tolist()) if seasonal.any() else np.zeros((0, 1))
    return Use(
        rate=lives.dating_rate.fillna(lives.usage_rate).to_numpy(float),
        standby=lives.standby.to_numpy(bool),
        seasonal=seasonal,
        seasons=Seasons(paces.astype(float)),
        today=today.timestamp() / DAY,
        unread_days=np.maximum((today - lives.now_date).dt.total_seconds().to_numpy() / DAY, 0),
    )


def expected_use_of(lives: pd.DataFrame, as_of: date) -> Use:
    """For totals rather than deadlines: a standby machine runs as much as it did over its last year."""
    return use_of(lives.assign(dating_rate=lives.expected_rate), as_of)
