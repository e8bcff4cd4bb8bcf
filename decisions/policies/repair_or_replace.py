"""Repair an asset until that costs more than owning a new one. It is the default for a class that is repaired.

    g = the least of (Cp + Cc N(T)) / T        replace once Cc rate(t) >= g

N(T) is the failures that a new asset like it expects by age T, Cp the cost of replacing and Cc that of a repair.
So g is what a new one costs per unit of age over its own best life, which is no longer than experience reaches.
A passing spell condemns no asset: its rate is the one that both its recent and its whole record bear out.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from decisions.costs import Costs
from decisions.parts import Parts
from decisions.policies.run_to_failure import RunToFailure
from decisions.policies.stand_ins import NoCosts, NoLifeModel
from decisions.policy import Basis, Policy, Proposal, Standing
from decisions.safeguards import Decision, Evidence
from fitting.numerics.arrays import Array
from fitting.repairable.model import OUT_OF_SERVICE, RepairModel
from fitting.repairable.outlook import RepairOutlook

YEAR_DAYS = 365
STEPS = 200  # tuned: of a simulated life


@dataclass(frozen=True)
class RepairCosts:
    """Per unit of age, for each asset."""

    repairing: Array  # today, or over the coming span if its rate is falling
    renewing: Array  # g


@dataclass(frozen=True)
class RepairOrReplace(Policy):
    name = "repair_or_replace"

    repairs: RepairModel

    @classmethod
    def learn(cls, models: Basis) -> Policy:
        if models.repairs is None:
            return NoLifeModel.learn(models)
        return NoCosts() if models.costs is None else cls(models.repairs)

    def propose(self, parts: Parts, costs: Costs | None) -> Proposal:
        outlook, age, trusted = parts.repair_outlook, parts.age_today, self.repairs.trusted_age
        assert outlook and costs
        lasting, silent = outlook.lasting(), outlook.in_service < OUT_OF_SERVICE
        due, renewing = self.replacement_ages(lasting, age, costs)
        # A silent asset may be gone, so nobody is sent to replace it.
        action = np.where(np.isnan(due), "run_to_failure", np.where(silent, "review", "replace"))
        # A rate that falls with age is all but infinite in an asset's first days.
        year = YEAR_DAYS * parts.history.pace[parts.life]
        span = np.where(year > 0, np.minimum(year, trusted), trusted)
        repairing = costs.corrective_cost * np.minimum(lasting.rate(age), lasting.failures(age, span) / span)
        return Proposal(
            Decision.of(action, np.where(silent, np.nan, due), len(parts)),
            grounds=RepairCosts(repairing, renewing),
            standing=Standing(failures=outlook.events),
            # Each repair is a fresh look at it, so nothing can hide beyond the trusted age as wear-out can.
            evidence=Evidence(age, trusted_until=trusted, lives_seen_out=True),
            cost_rate=renewing,
        )

    def replacement_ages(self, outlook: RepairOutlook, age: Array, costs: Costs) -> tuple[Array, Array]:
        """NaN where repairs stay cheaper for as long as experience reaches. Also g."""
        trusted, shape = self.repairs.trusted_age, outlook.shape
        worsens = (shape > 1) & self.repairs.fit.worsens
        rise = np.where(worsens, shape - 1, 1.0)
        with np.errstate(over="ignore"):
            ratio = costs.preventive_cost / (costs.corrective_cost * outlook.level * rise)
            life = np.where(worsens, np.minimum(outlook.unit * ratio ** (1 / shape), trusted), trusted)
            renewing = (costs.preventive_cost + costs.corrective_cost * outlook.typical(life)) / life
            room = renewing / (costs.corrective_cost * outlook.rate(np.full(len(age), outlook.unit)))
            crossing = outlook.unit * room ** (1 / rise)
        # Without a proven rise, it must be dearer both today and over all of a new one's life.
        least = np.minimum(outlook.rate(age), outlook.failures(age, life) / life)
        due = np.where(worsens, crossing, np.where(costs.corrective_cost * least > renewing, age, np.inf))
        # A class's borrowed model cannot condemn an asset that has never failed.
        founded = (outlook.events > 0) | (not self.repairs.fit.borrowed)
        return np.where(founded & (due <= np.maximum(trusted, age)), due, np.nan), renewing

    def simulate(
        self, costs: Costs, parts: int, rng: np.random.Generator
    ) -> dict[str, tuple[Array, Array, Array]]:
        """The cost, life and failures of typical new assets, with this policy and with repairs alone.

        Each is kept until the trusted age at the latest.
        """
        fit, oldest = self.repairs.fit, self.repairs.trusted_age
        frailty = rng.gamma(fit.frailty_shape, 1 / fit.frailty_shape, parts)
        outlook, life, paid_for = fit.of_new(parts), np.full(parts, oldest), np.zeros(parts)
        for start, end in pairwise(np.linspace(0, oldest, STEPS + 1)):
            expected = outlook.typical(end) - outlook.typical(start)
            failures = rng.poisson(frailty * expected)
            paid_for += failures * (life > start)
            outlook = outlook.after(failures, expected)
            due = self.replacement_ages(outlook, np.full(parts, end), costs)[0]
            life = np.where(due <= end, np.minimum(life, end), life)
        kept = {self.name: (life, paid_for), RunToFailure.name: (np.full(parts, oldest), outlook.events)}
        return {
            name: (costs.preventive_cost + costs.corrective_cost * failures, span, failures)
            for name, (span, failures) in kept.items()
        }
