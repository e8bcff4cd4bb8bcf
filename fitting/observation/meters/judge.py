"""Judge a fleet's meter readings.

`pace.py` says what a sound step is. Nearly all steps are plainly that, and cost nothing more. The readings around any
other form an episode, whose explanations `switching.py` weighs. An asset's believed total is then the sum of the use
in its steps, in the unit that its class logs.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from fitting.numerics.arrays import Array
from fitting.observation.meters.episodes import SURPRISE, Episodes, episodes_around
from fitting.observation.meters.explanations import EXPLANATIONS, Reading
from fitting.observation.meters.log import MeterLog
from fitting.observation.meters.pace import BURST_DAYS, LEAST_SPREAD, WITNESSES, Pace, fit_pace
from fitting.observation.meters.ranks import median_and_sd
from fitting.observation.meters.running import GaugeLog, evidence_of_running
from fitting.observation.meters.switching import Story, Told, explain

BATCH = 30_000  # readings weighed at once, to bound the memory
LARGEST = 1e30  # derived: values are kept within it and its inverse, so that their powers stay finite
REASONS = np.array([each.reason for each in EXPLANATIONS], object)


@dataclass(frozen=True)
class MeterVerdict:
    """One element a reading."""

    chance_sound: Array
    reason: Array  # the likeliest fault, or "" where the value follows soundly from the one before
    believed: Array  # the running total; NaN where the value tells nothing of it
    # At an asset's newest reading, how much more and less it has run by another fair explanation.
    doubted_more: Array
    doubted_less: Array


def judge_meters(log: MeterLog, gauges: GaugeLog | None = None) -> MeterVerdict:
    size = len(log.value)
    verdict = MeterVerdict(
        np.ones(size), np.full(size, "", object), log.value.astype(float), *np.zeros((2, size))
    )
    if not size:
        return verdict
    log = replace(log, value=np.clip(log.value, -LARGEST, LARGEST) * (np.abs(log.value) > 1 / LARGEST))
    pace = fit_pace(log)
    ran = evidence_of_running(log, gauges) if gauges else np.zeros(size)
    too_fast = log.rise > SURPRISE * pace.top[log.asset] * np.maximum(log.gap, BURST_DAYS)
    surprising = (log.rise < 0) | too_fast | (ran > 0) | (log.new_meter & ~log.is_first)
    if surprising.any():
        story = _without_untried_units(_story(log, *episodes_around(surprising, log, pace), ran), log)
        _write_reasons(verdict, log, story)
        _write_totals(verdict, log, pace, story)
    return verdict


def _story(log: MeterLog, episodes: Episodes, pace: Pace, ran: Array) -> Story:
    previous = np.where(log.is_first, np.nan, np.roll(log.value, 1))
    read = Reading(
        log.value, log.day, previous, log.gap, np.roll(log.rise == 0, 1) & ~log.is_first, np.exp(ran)
    )
    told = Told(log.new_meter, log.confirmed)
    batch, stories = np.cumsum(episodes.length) // BATCH, []
    for number in np.unique(batch):
        some = Episodes(*(field[batch == number] for field in episodes))
        stories.append(explain(some, pace.take(batch == number), read, told))
    return Story(*map(np.concatenate, zip(*stories, strict=True)))


def _write_reasons(verdict: MeterVerdict, log: MeterLog, story: Story) -> None:
    told = (log.new_meter | log.confirmed)[story.row]
    verdict.reason[story.row] = np.where(told, "", REASONS[story.kind])
    verdict.chance_sound[story.row] = np.where(told, 1, story.chance_sound)
    # A stray that the next values follow was the first of them.
    followed = (verdict.reason[:-1] == "stray") & (verdict.reason[1:] == "other_meter")
    verdict.reason[:-1][followed] = "other_meter"


def _without_untried_units(story: Story, log: MeterLog) -> Story:
    """One value cannot tell a new unit from a slipped digit."""
    untried = (REASONS[story.kind] == "unit") & log.is_newest[story.row]
    return story._replace(
        kind=np.where(untried, REASONS.tolist().index("stray"), story.kind),
        counts=story.counts & ~untried,
        factor=np.where(untried, 1, story.factor),
    )


def _write_totals(verdict: MeterVerdict, log: MeterLog, pace: Pace, story: Story) -> None:
    """Only assets with a fault are summed again, so a sound meter keeps every digit."""
    use, factor = np.where(log.is_first, log.value, log.rise), np.ones(len(log.value))
    use[story.row], factor[story.row] = story.use, story.factor
    rows = np.flatnonzero(np.isin(log.asset, log.asset[story.row[story.kind > 0]]))
    asset = log.asset[rows]
    scale = pd.Series(factor[rows]).groupby(asset).cumprod().to_numpy()
    use = use[rows] * factor[rows] / scale
    unit = np.ones(log.assets)
    unit[asset[log.is_newest[rows]]] = scale[log.is_newest[rows]]
    used = log.value[log.is_newest] - log.value[log.is_first]
    used[asset] = np.bincount(asset, use * ~log.is_first[rows], log.assets)[asset]
    to_class_unit = _class_unit(log, pace, used, unit)
    verdict.believed[rows] = pd.Series(use).groupby(asset).cumsum().to_numpy() * to_class_unit[asset]
    verdict.believed[story.row[~story.counts]] = np.nan

    newest = log.is_newest[story.row]
    of_newest = (to_class_unit / unit)[log.asset[story.row]] * newest
    verdict.doubted_more[story.row] = story.above * of_newest
    verdict.doubted_less[story.row] = story.below * of_newest


def _class_unit(log: MeterLog, pace: Pace, used: Array, last_scale: Array) -> Array:
    """Totals are in an asset's first unit, unless the rest of its class shows that its last is the right one."""
    classes, of_class, changed = log.asset_class.max() + 1, log.asset_class, np.abs(last_scale - 1) > 1e-9
    own = np.log(np.maximum(used, pace.grain) / np.maximum(log.day[log.is_newest] - log.day[log.is_first], 1))
    centre, sd = median_and_sd(np.where(changed, np.nan, own), of_class, classes)
    first, last = (np.abs(own + np.log(scale) - centre[of_class]) for scale in (1, last_scale))
    enough = np.bincount(of_class, ~changed, classes)[of_class] >= WITNESSES
    return np.where(
        changed & enough & (first - last > 2 * np.maximum(sd[of_class], LEAST_SPREAD)), last_scale, 1
    )
