"""What is published of a monitored part under every policy: its leading indicator, and K_C."""

from dataclasses import dataclass, replace

import numpy as np

from decisions.policies.kc import criterion
from decisions.safeguards import Decision, Rule, rates_today
from fitting.numerics.arrays import Array
from pipelines.decide.parts import PartsInService


@dataclass(frozen=True)
class ConditionFacts:
    """One element a part, and NaN or None where it has no reading. The rates need a wear model."""

    indicator: Array
    level: Array
    threshold: Array
    replace_cost_rate: Array
    postpone_cost_rate: Array
    cost_rate: Array  # of postponing; a new part has this though it has no K_C
    wait: Array  # that K_C weighs
    risk_of_waiting: Array
    too_risky: Array  # even the shortest wait breaks the cap on failure probability

    @classmethod
    def of(cls, parts: PartsInService) -> "ConditionFacts":
        unknown = np.full(len(parts), np.nan)
        facts = cls(
            indicator=np.full(len(parts), None),
            level=unknown,
            threshold=unknown,
            replace_cost_rate=unknown,
            postpone_cost_rate=unknown,
            cost_rate=unknown,
            wait=unknown,
            risk_of_waiting=unknown,
            too_risky=np.zeros(len(parts), bool),
        )
        monitored, wear = parts.monitored, parts.model.models.wear
        if monitored is None or wear is None:
            indicator, level, threshold = parts.read.last_readings()
            return replace(facts, indicator=indicator, level=level, threshold=threshold)
        condition, watch = monitored.at_last_inspection, monitored.watch
        thresholds = [
            model.normalisation.level(model.threshold.as_read) for model in wear.indicators.values()
        ]
        facts = replace(
            facts,
            indicator=np.array(list(wear.indicators), object)[condition.leading],
            level=condition.level,
            threshold=np.array(thresholds)[condition.leading],
        )
        if parts.costs is None:
            return facts
        rates = criterion(
            condition.forecast, watch.read_at + condition.head_start, watch.inspections, parts.costs
        )
        has_k_c = (watch.inspections > 0) & ~np.isnan(rates.k_c)
        return replace(
            facts,
            replace_cost_rate=np.where(has_k_c, rates.replace_rate, np.nan),
            postpone_cost_rate=np.where(has_k_c, rates.postpone_rate, np.nan),
            cost_rate=rates.postpone_rate,
            wait=rates.wait,
            risk_of_waiting=1 - rates.reliability,
            too_risky=rates.too_risky,
        )

    @property
    def k_c(self) -> Array:
        return self.replace_cost_rate / self.postpone_cost_rate

    def as_issued(self, parts: PartsInService, proposed: Decision, issued: Decision) -> "ConditionFacts":
        """Name the indicator that is past a stated limit, and give today's K_C where an inspection was missed."""
        breached, breach = issued.rule == Rule.STATED_LIMIT, parts.breach
        facts = replace(
            self,
            indicator=np.where(breached, breach.indicator, self.indicator),
            level=np.where(breached, breach.level, self.level),
            threshold=np.where(breached, breach.threshold, self.threshold),
        )
        overdue = issued.met(Rule.OVERDUE) & ~np.isnan(self.k_c)
        if not (overdue.any() and parts.model.policy.timed_by_readings and parts.monitored and parts.costs):
            return facts
        watch = parts.monitored.watch
        planned_wait = np.fmin(proposed.due_age, issued.due_age) - watch.read_at
        replacing, postponing = rates_today(watch, parts.age_today, planned_wait, parts.costs)
        return replace(
            facts,
            replace_cost_rate=np.where(overdue, replacing, self.replace_cost_rate),
            postpone_cost_rate=np.where(overdue, postponing, self.postpone_cost_rate),
        )
