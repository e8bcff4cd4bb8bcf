"""An indicator's own units, and the normalised ones in which wear rises from 0 to 1 in a life of about 1.

    wear = (level - origin) / span        normalised age = age / life

Models see only normalised units, so their priors suit any indicator and a change of unit changes nothing.
"""

from dataclasses import dataclass, replace

import numpy as np

from fitting.degradation.indicator_settings import Indicator
from fitting.numerics.arrays import Array, Real
from fitting.paths import Paths
from fitting.storable import storable

_ROUNDING = 1e-10  # derived: of a level, well above double precision and far below any gauge's
# All the rest are tuned.
_FURTHEST_WEAR = 1e3  # so that an absurd reading cannot overflow a filter
_LIVES_TO_AVERAGE = 5  # with fewer, a trend is judged by the steps within lives
# A trend is this many standard errors: of the lives' mean wear, of the mean step, or of a line's slope.
_SCORE_ACROSS_LIVES, _SCORE_OF_STEPS, _SCORE_OF_LINE = 3, 2.5, 3
_LEAST_CORRELATION = 0.5


@storable
@dataclass(frozen=True)
class Normalisation:
    origin: float  # a new part's level
    span: float  # negative where wear falls
    life: float  # a typical one, in the class's clock

    def apply(self, paths: Paths) -> Paths:
        level = np.clip(self.wear(paths.level), -_FURTHEST_WEAR, _FURTHEST_WEAR)
        since_service = None if paths.since_service is None else paths.since_service / self.life
        return replace(paths, age=paths.age / self.life, level=level, since_service=since_service)

    def wear(self, level: Real) -> Real:
        return (level - self.origin) / self.span

    def level(self, wear: Real) -> Real:
        return self.origin + self.span * wear


def guess_normalisation(
    paths: Paths, given: Indicator, *, start_known: bool
) -> tuple[Normalisation | None, str]:
    """Guess the units from the readings alone. Without them, the status says what is missing."""
    if not len(paths.age):
        return None, "too_few_readings"
    first, last = paths.starts[paths.order], paths.starts[paths.order] + paths.sizes[paths.order] - 1
    speeds, spans = _speeds(paths, first, last, given.start if start_known else None)
    if len(speeds) < 1 or len(paths.age) < (2 if given.start is not None else 3):
        return None, "too_few_readings"
    speed = speeds @ spans / spans.sum()
    origin = given.start
    if origin is None and start_known:
        early = first[paths.age[first] <= np.quantile(paths.age[first], 0.5)]
        origin = float(np.median(paths.level[early] - speed * paths.age[early]))
    elif origin is None:
        origin = float(np.quantile(paths.level[first], 0.1 if speed > 0 else 0.9))
    direction = {"rising": 1.0, "falling": -1.0}.get(given.direction or "", 0.0)
    if not direction and given.threshold is not None:
        earliest = paths.level[first[paths.age[first] <= np.quantile(paths.age[first], 0.25)]]
        beyond = np.sign(given.threshold - origin) != np.sign(speed)
        direction = np.sign(given.threshold - np.median(earliest)) if beyond else np.sign(speed)
    direction = direction or np.sign(speed)
    # What is left of a sensor that only follows the operating conditions is rounding error, which can drift.
    moves = direction * speed * spans.max() > _ROUNDING * np.abs(paths.level).max()
    if not moves or not _has_trend(paths, direction * speeds, spans, direction):
        return None, "no_trend"
    reached = float(np.quantile(direction * (paths.level[last] - origin), 0.9))
    span = direction * (given.threshold - origin) if given.threshold is not None else 0
    span = span if span > 0 else max(reached, abs(speed) * float(spans.max()) / 2)
    # Ages are scaled to where the readings are, which keeps rate and exponent apart in the fit.
    life = min(span / abs(speed), 2 * float(np.quantile(paths.age[last], 0.9)) or np.inf)
    return Normalisation(origin, float(direction * span), float(life)), "ok"


def _speeds(paths: Paths, first: Array, last: Array, start: float | None) -> tuple[Array, Array]:
    """Each life's mean speed, and the time it was measured over."""
    if start is not None:
        wear, time = paths.level[last] - start, paths.age[last]
    else:
        wear, time = paths.level[last] - paths.level[first], paths.age[last] - paths.age[first]
        if not (time > 0).any() and np.ptp(paths.age) > 0:
            # One reading a part still shows a trend across parts.
            return np.polyfit(paths.age, paths.level, 1)[:1], np.array([np.ptp(paths.age)])
    return wear[time > 0] / time[time > 0], time[time > 0]


def _has_trend(paths: Paths, speeds: Array, spans: Array, direction: float) -> bool:
    """Whether the readings move further than their scatter explains, across lives or along them."""
    if len(speeds) >= _LIVES_TO_AVERAGE:
        wear = speeds * spans
        wear = np.clip(wear, *np.quantile(wear, [0.05, 0.95]))
        if wear.mean() > _SCORE_ACROSS_LIVES * wear.std(ddof=1) / np.sqrt(len(wear)):
            return True
    steps = direction * np.diff(paths.level)[np.diff(paths.life) == 0]
    if (
        len(steps) >= 2
        and len(speeds) < _LIVES_TO_AVERAGE
        and steps.mean() > _SCORE_OF_STEPS * steps.std(ddof=1) / np.sqrt(len(steps))
    ):
        return True
    if len(paths.age) < 3 or not np.ptp(paths.level) or not np.ptp(paths.age):
        return len(paths.age) < 3
    # Noisy readings hide a trend from their steps, but not from a line through them all.
    correlation = direction * np.corrcoef(paths.age, paths.level)[0, 1]
    return bool(
        correlation > _LEAST_CORRELATION
        and correlation**2 * (len(paths.age) - 2) > _SCORE_OF_LINE**2 * (1 - correlation**2)
    )
