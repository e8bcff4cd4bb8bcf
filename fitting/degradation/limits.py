"""Whether readings have passed a limit that the user has stated. It needs no wear model.

Levels are turned into the share of the way from new (0) to the limit (1). A reading past the limit is
believed when the readings before it led there:

    previous + SPEED_UP * rate * gap + NOISE_MARGIN * noise >= 1

where rate is the faster of the part's last and the class's usual one, and gap the age between the two.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from fitting.degradation.indicator_settings import Indicator
from fitting.numerics.arrays import Array, robust_sd
from fitting.paths import Paths
from fitting.storable import storable

SPEED_UP = 3.0  # tuned: wear can treble its pace between two readings
NOISE_MARGIN = 3.0  # standard deviations of a step
ABSURD = 4.0  # tuned: a first reading this many times the way to the limit is more likely a slip
AS_NEW = 0.35  # tuned: a fall from the limit to below this share is no noise
BETTER_THAN_NEW = 0.1  # tuned: the least by which a stopped machine reads better than a new part


class LimitState(IntEnum):
    """In order of urgency."""

    WITHIN = 0
    SERVICED = 1  # it was past the limit, and has had work done but no reading since
    OFF_SCALE = 2  # the reading says only "more than", and the limit lies further on
    DOUBTFUL = 3  # one reading has leapt past the limit
    FELL_BACK = 4  # it was past the limit, and then read as new with nothing logged
    PASSED = 5


@dataclass(frozen=True)
class Breach:
    """One element a part: its most urgent limit, and the reading that shows it."""

    state: Array
    indicator: Array
    level: Array
    threshold: Array
    read_at: Array
    off_scale: Array  # 1 for "more than", -1 for "less than"

    @classmethod
    def none(cls, parts: int) -> "Breach":
        level, threshold, read_at = np.full((3, parts), np.nan)
        within, off_scale = np.zeros((2, parts), int)
        return cls(within, np.full(parts, "", object), level, threshold, read_at, off_scale)


@storable
@dataclass(frozen=True)
class Limit:
    threshold: float
    span: float  # from a new part's level to the threshold; negative where wear falls
    noise: float  # of a step between readings, as a share of the span
    rate: float  # the class's usual share of the span in a unit of age
    best_running: float  # the share below which the machine cannot have been running

    def assess(self, paths: Paths) -> tuple[Array, Array]:
        """The state after each reading, from it and earlier ones only, and the row that shows that state."""
        share = 1 + (paths.worst - self.threshold) / self.span
        towards = paths.off_scale * np.sign(self.span)
        past = (share >= 1 - 1e-9) & (towards >= 0)
        state = np.where(towards > 0, LimitState.OFF_SCALE, LimitState.WITHIN)
        row = np.arange(len(share))
        if not past.any():
            return state, row
        believed = past & (self._led_there(paths, share, past) | (towards > 0))
        state = np.select([believed, past], [LimitState.PASSED, LimitState.DOUBTFUL], state)

        # What follows a breach: readings of a stopped machine say nothing, and it takes two others to clear it.
        last_past = np.maximum.accumulate(np.where(past, row, -1))
        after = ~past & (last_past >= paths.starts[paths.life])
        running = after & (share >= self.best_running)
        since = np.cumsum(running) - np.cumsum(running)[last_past]
        first_running = np.maximum.accumulate(np.where(running & (since == 1), row, 0))
        fell_back = (since > 0) & (share[first_running] < min(AS_NEW, 1 - NOISE_MARGIN * self.noise))
        was_believed = after & believed[last_past]
        stands = (after & (since == 0)) | (was_believed & ((since == 1) | fell_back))
        carried = np.where(fell_back, LimitState.FELL_BACK, state[last_past])
        return np.where(stands, carried, state), np.where(stands, last_past, row)

    def _led_there(self, paths: Paths, share: Array, past: Array) -> Array:
        previous, position = np.roll(share, 1), paths.position
        gap = np.maximum(paths.age - np.roll(paths.age, 1), 1e-300)
        own_rate = np.where(position >= 2, np.roll((share - previous) / gap, 1), 0)
        reach = previous + SPEED_UP * np.maximum(own_rate, self.rate) * gap + NOISE_MARGIN * self.noise
        # Exports put 0 for "not measured". Where wear falls, only a trend from a real reading vouches for one.
        blank = (paths.worst == 0) & (self.span < 0 < self.threshold)
        after_real = (position > 0) & ~np.roll(blank, 1)
        return np.where(
            position == 0,
            ~blank & (share < ABSURD),
            (np.roll(past, 1) | (reach >= 1)) & (after_real | ~blank),
        )


def fit_limit(paths: Paths, given: Indicator, rising: bool | None = None) -> Limit | None:
    """None without a stated threshold. `rising` is the direction of wear, where a trend has shown it."""
    if given.threshold is None:
        return None
    firsts = paths.worst[paths.position == 0]
    new = given.start if given.start is not None else float(np.median(firsts)) if len(firsts) else 0.0
    if given.direction:
        rising = given.direction == "rising"
    sign = 1.0 if (given.threshold >= new if rising is None else rising) else -1.0
    # Where even the first readings are past the limit, the limit's own size gives the scale.
    span = sign * (max(sign * (given.threshold - new), 0) or abs(given.threshold) or 1.0)
    joined = (np.diff(paths.life) == 0) & (np.diff(paths.age) > 0)
    steps, gaps = np.diff(paths.worst)[joined] / span, np.diff(paths.age)[joined]
    rate = max(float(np.median(steps / gaps)), 0.0) if len(steps) else 0.0
    noise = robust_sd(steps - rate * gaps)
    # A first reading may come late in a life, so a new part can be better by the wear until then.
    unseen = rate * float(np.median(paths.age[paths.position == 0])) if len(firsts) else 0.0
    margin = max(NOISE_MARGIN * np.hypot(noise, robust_sd(firsts / span)), BETTER_THAN_NEW)
    return Limit(given.threshold, span, noise, rate, -float(unseen + margin))


def breaches(
    limits: Mapping[str, Limit],
    readings: Mapping[str, Paths],
    life: Array,
    age: Array,
    serviced_at: Array | None = None,
) -> Breach:
    """Assess these lives at these ages. `serviced_at` is the age of each one's last service or repair."""
    breach = Breach.none(len(life))
    for name, limit in limits.items():
        if (paths := readings.get(name)) is None:  # a simulated part has an index in place of its sensors
            continue
        states, shown_by = limit.assess(paths)
        if not states.any():
            continue
        latest = paths.latest(life, age)
        state, row = np.where(latest >= 0, states[latest], LimitState.WITHIN), shown_by[latest]
        if serviced_at is not None:
            serviced = (state > LimitState.WITHIN) & (serviced_at >= paths.age[row])
            read_since = latest > row
            state = np.where(serviced, np.where(read_since, LimitState.WITHIN, LimitState.SERVICED), state)
        worse = state > breach.state
        breach.state[worse], breach.indicator[worse], breach.threshold[worse] = (
            state[worse],
            name,
            limit.threshold,
        )
        row = row[worse]
        breach.level[worse], breach.read_at[worse] = paths.worst[row], paths.age[row]
        breach.off_scale[worse] = paths.off_scale[row]
    return breach
