"""How one part strays from its class's wear curve, and the Kalman filter that follows it.

Over a clock s that runs from 0 when new to nearly 1 at failure, the deviation is

    D(s) = (1 - s) X(s)         so it closes as the part nears its end
    dX   = V ds + sqrt(roughness) dW1 / (1 - s)
    dV   = sqrt(bending) dW2

X(0) and V(0) are normal about 0, and W1 and W2 are Brownian motions. Alone, the W1 term makes D a
Brownian bridge. The filter's state is (X, V), and a residual is D plus normal noise. Levels are normalised.
"""

from typing import NamedTuple

import numpy as np

from fitting.numerics.arrays import Array, Real, bounded
from fitting.storable import storable


@storable
class Scatter(NamedTuple):
    """Numbers, or arrays of the shape (trials, 1, 1) while they are fitted."""

    offset: Real  # variance of X(0)
    slope: Real  # variance of V(0)
    roughness: Real
    bending: Real
    noise: Real  # variance of a new part's reading
    noise_growth: Real  # the log of the factor by which that has grown at failure
    end_opening: Real  # 1 - s at failure: the share of X that is then left in D
    by_wear: Real  # from 0 to 1: how far the clock follows the wear done rather than the share of life
    by_length: Real  # slope, roughness and bending grow with this power of the life
    degrees_of_freedom: Real  # how many of a part's own readings the class's scatter is worth

    def clock(self, share: Array, progress: Array) -> Array:
        """s, at this share of the life and of all its wear."""
        return (1 - self.end_opening) * (share + self.by_wear * (progress - share))

    def noise_at(self, progress: Array) -> Array:
        return self.noise * np.exp(self.noise_growth * progress)

    def size(self, log_length: Array) -> Array:
        """The factor on the variances, for a life whose log is this far above the class's mean."""
        return np.exp(self.by_length * log_length)


class DeviationFilter:
    """The mean and covariance of (X, V). Arrays have lives on the second axis from the end."""

    def __init__(self, scatter: Scatter, size: Array) -> None:
        self.roughness, self.bending = scatter.roughness * size, scatter.bending * size
        self.var_level, self.var_slope = scatter.offset + 0 * size, scatter.slope * size
        self.level = self.slope = self.cov_level_slope = self.clock = 0 * size

    def keep(self, lives: int) -> None:
        """Drop the lives whose readings have run out."""
        for name, value in vars(self).items():
            if value.shape[-2] > lives:
                setattr(self, name, value[..., :lives, :])

    def observe(self, clock: Array, residual: Array, noise: Array, trust: Real = 1) -> tuple[Array, Array]:
        """Take in one residual; return its error and that error's variance."""
        step, opening = clock - self.clock, 1 - clock
        bent = self.bending * step
        level = self.level + step * self.slope
        cov_level_slope = self.cov_level_slope + step * (self.var_slope + bent / 2)
        rough = self.roughness / (opening * (1 - self.clock))
        var_level = self.var_level + step * (self.cov_level_slope + cov_level_slope + rough - bent * step / 6)

        # The covariances of the residual with X and with V.
        with_level, with_slope = opening * var_level, opening * cov_level_slope
        variance, error = opening * with_level + noise, residual - opening * level
        precision = trust / variance
        pull, kept = precision * error, 1 - opening * with_level * precision
        self.level, self.slope, self.clock = level + with_level * pull, self.slope + with_slope * pull, clock
        self.var_level, self.cov_level_slope = var_level * kept, cov_level_slope * kept
        self.var_slope = bounded(self.var_slope + bent - with_slope * with_slope * precision, 0, np.inf)
        return error, variance
