"""Stated risks against what then came, by band of risk."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from fitting.numerics.arrays import Array
from fitting.risk.nights import EDGES, Nights

HORIZONS = 7, 30, 90  # days
RISK_EDGES = np.array([0, 0.01, 0.03, 0.1, 0.3, 0.5, 0.7, 0.9, 1])


@dataclass(frozen=True)
class RiskBand:
    """The fields are columns of `risk_calibration`."""

    horizon_days: int
    risk_from: float
    risk_to: float
    periods: float
    stated: float
    uncorrected: float
    observed: float
    observed_p05: float
    observed_p95: float


def risk_bands(nights: Nights, known_for: Array, stated: Array, uncorrected: Array) -> list[RiskBand]:
    """`known_for` is how many days of log follow each night. Both forecasts are log odds, by band of days ahead."""
    found = []
    for horizon in HORIZONS:
        bands = int(np.searchsorted(EDGES, horizon))
        risk, plain = (
            -np.expm1(-np.logaddexp(0, each[:, :bands]).sum(axis=1)) for each in (stated, uncorrected)
        )
        failed = nights.failed & (nights.lead <= horizon)
        # A part that was taken out unfailed counts for the share of the horizon that it ran, as in a life table.
        periods = nights.weight / horizon * np.where(failed, 1, np.minimum(nights.lead / horizon, 1))
        place = np.searchsorted(RISK_EDGES[1:-1], risk, "right")
        for at in np.unique(place[known_for >= horizon]):
            weight = periods * ((place == at) & (known_for >= horizon))
            observed = weight @ failed / weight.sum()
            trials = weight.sum() * nights.thinning[bands - 1]
            bounds = special.betaincinv(trials * observed + 0.5, trials * (1 - observed) + 0.5, [0.05, 0.95])
            found.append(
                RiskBand(
                    horizon_days=horizon,
                    risk_from=RISK_EDGES[at],
                    risk_to=RISK_EDGES[at + 1],
                    periods=weight.sum(),
                    stated=weight @ risk / weight.sum(),
                    uncorrected=weight @ plain / weight.sum(),
                    observed=observed,
                    observed_p05=min(bounds[0], observed),
                    observed_p95=max(bounds[1], observed),
                )
            )
    return found
