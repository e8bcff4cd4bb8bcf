"""Which falls in the readings are taken for a renewal that nobody logged."""

import numpy as np
import pytest

from fitting.degradation.step_back import standing_step_backs, until_step_back
from fitting.paths import Paths


@pytest.mark.parametrize(("scatter", "kept"), [(0.01, 60), (0.25, 90)])
def test_a_fall_is_judged_against_the_noise_of_worn_parts(scatter, kept):
    """Vibration is quiet for most of a life, and may then be so erratic that a dip means nothing."""
    rng = np.random.default_rng(0)
    level = np.tile(np.r_[np.zeros(50), np.full(40, 0.85)], (8, 1))
    level += rng.standard_normal(level.shape) * np.where(level > 0, scatter, 0.005)
    level[0, 58:] = [0.9, 0.9, *np.full(30, 0.05)]
    paths = until_step_back(Paths(np.arange(8).repeat(90), np.tile(np.arange(90) / 90, 8), level.ravel(), 8))
    assert paths.sizes.tolist() == [kept, *[90] * 7]


@pytest.mark.parametrize(("before", "steps_back"), [(0.6, True), (0.1, False), (-0.4, False)])
def test_only_a_part_that_showed_wear_can_step_back(before, steps_back):
    level = np.array([before, before, before, -0.9, -0.9])
    paths = Paths(np.zeros(5, int), np.arange(5.0), level, 1)
    assert len(standing_step_backs(paths, level, noise_sd=0.01)) == steps_back
