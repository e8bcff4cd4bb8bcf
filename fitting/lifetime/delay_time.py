"""The time to an alarm level, known only between inspections, and the delay from there to failure."""

import numpy as np

from fitting.lifetime.weibull import Weibull
from fitting.numerics.arrays import Array
from fitting.numerics.profile_likelihood import Estimate, Given, Parameter, estimate

_CELLS = np.linspace(0, 1, 21) ** 2


def fit_delay_time(
    below: Array, above: Array, end: Array, failed: Array, given: Given
) -> dict[str, Estimate]:
    """Each life was last seen below the alarm at `below`, first above it at `above` (or NaN), and ran to `end`."""
    latest = np.fmin(above, end)
    # The alarm's interval is cut into cells, finer towards its end, where a short delay puts the weight.
    edges = latest[:, None] - np.maximum(latest - below, 1e-6 * end)[:, None] * _CELLS
    edges = np.maximum(edges, 0)
    widths, delays = -np.diff(edges), end[:, None] - edges
    unseen = np.isnan(above) & ~failed

    def log_likelihood(values: dict[str, float]) -> float:
        alarm = Weibull(values["alarm_shape"], values["alarm_scale"]).reliability(edges)
        lasts = Weibull(values["delay_shape"], values["delay_scale"]).reliability(delays)
        then = np.where(
            failed[:, None], -np.diff(lasts) / np.maximum(widths, 1e-300), (lasts[:, 1:] + lasts[:, :-1]) / 2
        )
        return np.log((np.diff(alarm) * then).sum(axis=1) + unseen * alarm[:, 0] + 1e-200).sum()

    typical = float(np.median(latest[~unseen])) if (~unseen).any() else float(end.max())
    delay = max(
        float(np.mean((end - (below + latest) / 2)[~unseen])) if (~unseen).any() else typical, typical / 50
    )
    parameters = {
        "alarm_shape": Parameter(2.5, 0.3, 60, given.get("alarm_shape")),
        "alarm_scale": Parameter(typical, typical / 100, typical * 100, given.get("alarm_scale")),
        "delay_shape": Parameter(1.5, 0.3, 30, given.get("delay_shape")),
        "delay_scale": Parameter(delay, delay / 100, delay * 100, given.get("delay_scale")),
    }
    return estimate(log_likelihood, parameters)
