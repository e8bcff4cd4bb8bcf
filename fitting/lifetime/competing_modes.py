"""Failure modes that compete: a part fails by whichever comes first, so their cumulative hazards add up.

Each mode is a Weibull law, to which a failure by any other mode is a suspension. Modes of one shape add up
to a single Weibull law, so they are worth telling apart only where their shapes differ.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from fitting.lifetime.aft import AftFit, Sample, fit_aft
from fitting.lifetime.covariates import Design
from fitting.lifetime.families import USUAL_LOG_SHAPE

# All tuned. Rarer modes, and failures that name none, are one mode together.
MOST_MODES, FAILURES_A_MODE = 6, 3
MODE_SHAPE_SPREAD = 1.5  # of a prior on the log shape that only keeps a rare mode's finite
OTHER = "other"


@dataclass(frozen=True)
class CompetingModes:
    modes: dict[str, AftFit]

    @property
    def p_value(self) -> float:
        """Wald's test that all the shapes are equal."""
        log_shape = np.array([fit.shapes[0] for fit in self.modes.values()])
        weight = np.array([fit.maximum.errors[0] for fit in self.modes.values()]) ** -2.0
        scatter = weight @ (log_shape - np.average(log_shape, weights=weight)) ** 2
        return float(special.chdtrc(len(self.modes) - 1, scatter))


def fit_competing_modes(sample: Sample) -> CompetingModes | None:
    """None unless a named mode has enough failures, and there are others besides."""
    lives = sample.lives
    names, index = np.unique(sample.mode[lives.failed], return_inverse=True)
    counts = np.bincount(index, lives.count[lives.failed]) * (names != "")
    common = [
        names[at] for at in np.argsort(-counts, kind="stable")[:MOST_MODES] if counts[at] >= FAILURES_A_MODE
    ]
    mode = np.where(np.isin(sample.mode, common), sample.mode, OTHER)
    if len(distinct := np.unique(mode[lives.failed])) < 2:
        return None
    modes = {}
    for name in distinct:
        failed = lives.failed & (mode == name)
        # Another mode ended the life somewhere in its interval.
        age = np.where(failed, lives.age, (lives.age + lives.latest) / 2)
        of_mode = replace(lives, age=age, failed=failed, upper=np.where(failed, lives.upper, np.nan))
        prior = USUAL_LOG_SHAPE, MODE_SHAPE_SPREAD
        modes[str(name)] = fit_aft(replace(sample, lives=of_mode), Design(), log_shape=prior)
    return CompetingModes(modes) if all(fit.maximum.converged for fit in modes.values()) else None
