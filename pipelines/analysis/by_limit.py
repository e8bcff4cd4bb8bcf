"""Advice from an indicator that gives no forecast, but can still be past its stated threshold."""

import numpy as np

from fitting.arrays import Array
from fitting.paths import Paths
from pipelines.analysis.advice import Advice
from pipelines.analysis.wear import Monitored
from pipelines.wording import figure


def check_limits(advice: Advice, monitored: Monitored, readings: dict[str, Paths]) -> None:
    for name, fit in monitored.fit.indicators.items():
        given, paths = advice.parts.group.given[name], readings[name]
        if not fit.usable and given.threshold is not None and len(paths.age):
            _check_limit(advice, name, paths, given.threshold, monitored.fit.limits[name].span > 0)


def _check_limit(advice: Advice, name: str, paths: Paths, threshold: float, rising: bool) -> None:
    """Two readings in a row past the limit replace the part. One asks for another."""
    age, (earlier, level) = advice.parts.age, _last_two(paths)
    again, over = (each >= threshold if rising else each <= threshold for each in (earlier, level))
    said = [
        f"{name} reads {figure(value)} against a limit of {figure(threshold)}" for value in level.tolist()
    ]
    reached = [f"Replace now: {text}, so it has reached the limit." for text in said]
    advice.overrule(over & again, "replace", age, reached)
    advice.at_limit = advice.at_limit | (over & again)
    lone = over & ~again & ~((advice.action == "replace") & (advice.due_age <= age))
    doubted = [
        f"Inspect now: {text} for the first time and with no trend, so measure again." for text in said
    ]
    advice.overrule(lone, "inspect", age, doubted)


def _last_two(paths: Paths) -> Array:
    """Each life's last reading but one, and its last. An only reading stands for both."""
    levels, last = np.full((2, paths.lives), np.nan), np.flatnonzero(paths.is_last)
    levels[:, paths.life[last]] = paths.level[[last - (paths.position[last] > 0), last]]
    return levels
